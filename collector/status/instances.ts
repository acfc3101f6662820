// Works out which routes belong to one agent. The routes of a process are one agent's, and a process that began after
// another of its name was last heard is that agent restarted. In doubt, a name is one agent.
import { ListMap } from '../../shared/list-map.ts';
import type { Member } from './fleet.ts';
import { LATE_MS, type Run } from './runs.ts';

/** One row of the status. `run` is absent if the sender names none. */
export interface RouteRun {
  member: Member;
  run?: Run;
}

/** The rows of one process, or of the processes that followed each other. */
interface Span<Row = RouteRun> {
  rows: Row[];
  members: Set<Member>;
  start: number;
  end: number;
}

/** A process is compared with only so many agents of its name, so that a flood of run ids stays cheap. */
const MAX_COMPARED = 16;

function spanOf<Row extends RouteRun>(rows: Row[]): Span<Row> {
  const span = { rows, members: new Set(rows.map(({ member }) => member)), start: Number.POSITIVE_INFINITY, end: 0 };
  for (const { run } of rows) {
    span.start = Math.min(span.start, run ? run.lastContact - run.uptimeMs : 0);
    span.end = Math.max(span.end, run?.lastContact ?? 0);
  }
  return span;
}

/** Two rows of one member are already known to be of different agents. */
function succeeds(process: Span, agent: Span): boolean {
  return agent.end <= process.start + LATE_MS && !process.rows.some(({ member }) => agent.members.has(member));
}

/** Splits the rows of one name into those of each agent, in the order in which the agents were first heard. */
export function instancesOf<Row extends RouteRun>(rows: Row[]): Row[][] {
  if (rows.length === 1) return [rows];
  const byRun = new ListMap<string | undefined, Row>();
  for (const row of rows) byRun.add(row.run?.id, row);
  const agents: Span<Row>[] = [];
  for (const process of [...byRun.values()].map(spanOf).sort((a, b) => a.start - b.start)) {
    const agent = agents.slice(-MAX_COMPARED).find((earlier) => succeeds(process, earlier));
    if (!agent) {
      agents.push(process);
      continue;
    }
    agent.end = process.end;
    for (const row of process.rows) {
      agent.rows.push(row);
      agent.members.add(row.member);
    }
  }
  // A process's start is worked out anew from each report, so by that, agents that started together would swap places.
  const heardOf = (own: Row[]): number => own.reduce((first, { run }) => Math.min(first, run?.start ?? 0), Infinity);
  const idOf = ([first]: Row[]): string => first?.run?.id ?? '';
  return agents.map((agent) => agent.rows).sort((a, b) => heardOf(a) - heardOf(b) || idOf(a).localeCompare(idOf(b)));
}
