// Tells apart agents that report under one name. A run is one agent process. Runs that follow each other are one agent
// that was restarted, and runs that were alive together are different agents. In doubt, they count as one agent.
import type { Report } from '../../shared/messages.ts';
import { type Contact, isExpired, isOverdue, silentAfterMs } from './contact.ts';

type RunReport = NonNullable<Report['run']>;

export interface Run extends Contact, RunReport {
  /** When this run was first heard, or the earliest of the dropped runs that it succeeded. */
  start: number;
  /** When it was last known to be alive. One report does not prove that, as it may have waited at a frozen collector. */
  end?: number;
}

/** Enough to show that a name is shared, while a flood of ids can't make the saved note large. */
export const MAX_RUNS = 16;
/** A report may be this late and still count as on time, so a run may seem to outlive its successor's start by as much. */
export const LATE_MS = 1000;

/** 0 if none of the runs was ever known to be alive. */
const endOf = (runs: Run[]): number => Math.max(0, ...runs.map(({ end = 0 }) => end));

/** The runs of each agent, oldest first. A run succeeds the agent that ended last before the run started. */
function historiesOf(runs: Run[]): Run[][] {
  const histories: Run[][] = [];
  for (const run of runs.toSorted((a, b) => a.start - b.start)) {
    const ended = histories.filter((history) => endOf(history) <= run.start + LATE_MS);
    const [latest] = ended.sort((a, b) => endOf(b) - endOf(a));
    if (latest) latest.push(run);
    else histories.push([run]);
  }
  return histories;
}

/** Two reports are on time if they arrive as far apart as they were sent. Reports that waited arrive together. */
function isOnTime(before: Run, uptimeMs: number, now: number): boolean {
  const sentApart = uptimeMs - before.uptimeMs;
  return Math.abs(now - before.lastContact - sentApart) < Math.min(LATE_MS, sentApart / 2);
}

/** Drops the runs of one agent that no longer matter. */
function trimmed(history: Run[], now: number): Run[] {
  if (endOf(history) === 0) return history.filter((run) => !isOverdue(run, now));
  const [first, next, ...rest] = history;
  if (!first || !next) return history.filter((run) => !isExpired(run, now));
  // After an outage of the collector every run is silent, so the first one gets time to show that it is still alive.
  if (!isOverdue(first, now) || now - next.start <= silentAfterMs(first)) return history;
  // The successor takes over the dropped run's time. Otherwise it would succeed a dead clone instead, and hide it.
  return trimmed([{ ...next, start: first.start, end: endOf([first, next]) }, ...rest], now);
}

/** The runs of a name after a report, which arrived at the contact's `lastContact`. */
export function withReport(runs: Run[], { id, uptimeMs }: RunReport, contact: Omit<Contact, 'caughtUp'>): Run[] {
  const now = contact.lastContact;
  // Times from before the clock was set back can't be compared with new ones.
  const known = runs.filter(({ lastContact }) => lastContact <= now);
  const before = known.find((run) => run.id === id);
  const run: Run = {
    ...contact,
    id,
    uptimeMs,
    caughtUp: before && contact.report?.unreadBytes ? before.caughtUp : now,
    start: before?.start ?? now,
    end: before && isOnTime(before, uptimeMs, now) ? now : before?.end,
  };
  const all = [...known.filter((other) => other !== before), run];
  const kept = historiesOf(all).flatMap((history) => trimmed(history, now));
  if (kept.length <= MAX_RUNS) return kept;
  // Live runs keep their places. If a crowd of clones pushed each other out, none would be heard twice.
  const [longestSilent] = kept.filter((other) => isOverdue(other, now)).sort((a, b) => a.lastContact - b.lastContact);
  return kept.filter((other) => other.id !== (longestSilent?.id ?? id));
}

/** The latest run of each agent that shares the name, dead or alive. It is empty if the name is one agent's. */
export function clonesOf(runs: Run[]): Run[] {
  const agents = historiesOf(runs).filter((history) => endOf(history) > 0);
  return agents.length > 1 ? agents.flatMap((history) => history.slice(-1)) : [];
}
