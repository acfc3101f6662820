// What a setting costs the pipeline.
import { type Run, runOurs, type Setup } from './pair.ts';
import { median, ROUNDS } from './speed.ts';

/** Each run is compared with one with default settings just before it, since the machine's speed changes within a minute. */
export async function compareWithDefaults(setups: [string, Setup][]): Promise<string[]> {
  const lines: string[] = [];
  for (const [name, setup] of setups) {
    const pairs: { plain: Run; own: Run }[] = [];
    for (let round = 0; round < ROUNDS; round++)
      pairs.push({ plain: await runOurs({ workload: setup.workload }), own: await runOurs(setup) });
    const share = median(pairs.map(({ plain, own }) => plain.wall / own.wall));
    const [wall, without] = [median(pairs.map(({ own }) => own.wall)), median(pairs.map(({ plain }) => plain.wall))];
    const memory = (['senderMb', 'receiverMb'] as const).map((key) =>
      median(pairs.map(({ own }) => own[key])).toFixed(0),
    );
    const times = `${wall.toFixed(2)} s against ${without.toFixed(2)} s`;
    lines.push(`${name.padEnd(30)} ${(100 * share).toFixed(0)}% of the speed; ${times}; ${memory.join(' + ')} MB`);
  }
  return lines;
}
