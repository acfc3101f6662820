// What `redact`, `mask`, `drop` and `labels` cost the pipeline.

import { compareWithDefaults } from './compare.ts';
import { OTHER_FORMATS } from './logs.ts';
import type { Setup } from './pair.ts';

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

export const benchRules = (): Promise<string[]> => compareWithDefaults(SETUPS);
