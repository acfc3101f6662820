// What `redact`, `mask`, `drop` and `labels` cost the pipeline.
import { OTHER_FORMATS } from './logs.ts';
import { type Run, runOurs, type Setup } from './pair.ts';
import { median, ROUNDS } from './speed.ts';

/** A third of the lines have `id`. */
const REDACT = ['token', 'password', 'api_key', 'session', 'id'];
/** Both are tested on every record. Neither holds, so that every line is stored, and counted. */
const DROP = ['ip=10.0.0.0/8', ['path=/healthz', 'status=2xx']];

const withRules = (mask: object): Setup => ({
  agent: { labels: { zone: 'eu-1' } },
  site: { mask, drop: DROP, labels: { env: 'prod', team: 'shop' } },
});

const SETUPS: [string, Setup][] = [
  ['redact, five names', { agent: { redact: REDACT } }],
  ['prefix, two drops, labels', withRules({ ip: 'prefix' })],
  ['hash, two drops, labels', withRules({ ip: 'hash' })],
  ['prefix, params, remove too', withRules({ ip: 'prefix', params: REDACT, remove: ['user', 'referer'] })],
  ['prefix, addresses in messages', { workload: OTHER_FORMATS.at(-1), site: { mask: { ip: 'prefix' } } }],
];

/** Each run is compared with one without rules just before it, since the machine's speed changes within a minute. */
export async function benchRules(): Promise<string[]> {
  const lines: string[] = [];
  for (const [name, setup] of SETUPS) {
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
