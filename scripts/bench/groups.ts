// Times a group-by beside `top` of the same field, by the command and by the route.
import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { Pair } from './pair.ts';
import { fill, SETUP, timeIndexing } from './query.ts';
import { median, ROUNDS } from './speed.ts';

const RECORDS = 3_000_000;
const FIELDS = ['status', 'upstream_addr', 'route', 'referer', 'ip', 'bot', 'path'];
/** A route answers so soon that a few rounds would mostly measure noise. */
const ROUTE_ROUNDS = 5 * ROUNDS;

/** The two take turns. Each resolves to whether its answer is complete. */
async function compared(rounds: number, top: () => Promise<boolean>, by: () => Promise<boolean>): Promise<string> {
  const times: [number[], number[]] = [[], []];
  for (let round = 0; round < rounds; round++) {
    for (const [at, ask] of [top, by].entries()) {
      const started = performance.now();
      if (!(await ask())) return 'the time runs out';
      times[at]?.push(performance.now() - started);
    }
  }
  const [topMs = 0, byMs = 0] = times.map(median);
  // The machine's speed changes within seconds, so each time is compared with the one just before it.
  const ratio = median(times[1].map((ms, round) => ms / (times[0][round] ?? 0)));
  return `${byMs.toFixed(0)} ms against ${topMs.toFixed(0)}, ${ratio.toFixed(2)} times`;
}

async function timeRoutes(pair: Pair): Promise<string[]> {
  const collector = await pair.readyCollector(SETUP);
  const route = (path: string) => async (): Promise<boolean> =>
    (await pair.get<{ complete: boolean }>(`/api/${path}`)).complete;
  try {
    const rows: string[] = [];
    for (const field of FIELDS)
      rows.push(
        `${field}, by the route: ${await compared(ROUTE_ROUNDS, route(`records?top=${field}`), route(`groups?by=${field}&sort=p95`))}`,
      );
    return [...rows, `the collector's peak memory: ${collector.peakMb.toFixed(0)} MB`];
  } finally {
    await collector.stop();
  }
}

async function timeCommands(pair: Pair): Promise<string[]> {
  const command = (flags: string) => async (): Promise<boolean> => {
    const [file = '', ...args] = pair.commandFor('query', ...flags.split(' '));
    return execFileSync(file, args, { stdio: 'pipe' }).length > 0;
  };
  const rows: string[] = [];
  for (const field of FIELDS)
    rows.push(
      `${field}, by the command: ${await compared(ROUNDS, command(`-top ${field}`), command(`-by ${field} -sort p95`))}`,
    );
  return rows;
}

export async function benchGroups(): Promise<string[]> {
  const pair = await Pair.create();
  try {
    await fill(join(pair.folder, 'data'), RECORDS, (n) => ({ upstream_addr: [`10.0.0.${n % 7}:8080`] }));
    await timeIndexing(pair);
    return [
      `${RECORDS} records; by against top, medians of ${ROUTE_ROUNDS} by the route and of ${ROUNDS} by the command`,
      ...(await timeRoutes(pair)),
      ...(await timeCommands(pair)),
    ];
  } finally {
    rmSync(pair.folder, { recursive: true, force: true });
  }
}
