// The logs that a config names and has named. The server goes by its old config until it is reloaded, and a file keeps
// its old lines, so a log and a format stay for a while after they have left the config.

import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as z from 'zod/mini';
import { MAX_FORMATS } from '../../shared/log-description.ts';
import { orUndefined } from '../../shared/or-undefined.ts';
import { saveState } from '../../shared/save-state.ts';
import { MAX_LOGS, type ServerLog } from './found.ts';

const VERSION = 1;
/** As long as records are kept by default. */
export const KEEP_MS = 30 * 86_400_000;

const knownLogSchema = z.object({
  path: z.string(),
  isGlob: z.optional(z.boolean()),
  type: z.string(),
  host: z.optional(z.string()),
  /** When the log got this host, if it had another or none before. */
  hostSince: z.optional(z.number()),
  /** The present formats, and then the former ones, the newest first. `until` is when one left the config. */
  formats: z.array(z.object({ text: z.string(), until: z.optional(z.number()) })).check(z.minLength(1)),
  /** When the log left the config. */
  until: z.optional(z.number()),
});

const historySchema = z.object({
  version: z.literal(VERSION),
  /** When the reading began that was last taken. */
  readAt: z.number(),
  /** That reading went on without an include that was not there. */
  lacksInclude: z.boolean(),
  packedPaths: z.array(z.string()),
  logs: z.array(knownLogSchema),
});

export type KnownLog = z.infer<typeof knownLogSchema>;
export type History = Omit<z.infer<typeof historySchema>, 'version'>;

/** `before`, with the logs of a new reading. Whatever that lacks left the config at `changedAt`. */
export function withLogs(before: KnownLog[], logs: ServerLog[], changedAt: number): KnownLog[] {
  const earlier = new Map(before.map((log) => [log.path, log]));
  const present = logs.map(({ formats, ...log }): KnownLog => {
    const known = earlier.get(log.path);
    earlier.delete(log.path);
    const former = (known?.type === log.type ? known.formats : [])
      .filter(({ text, until }) => (until === undefined ? !formats.includes(text) : until > changedAt - KEEP_MS))
      .map(({ text, until = changedAt }) => ({ text, until }));
    const hostSince = known && known.host !== log.host ? changedAt : known?.hostSince;
    return { ...log, hostSince, formats: [...formats.map((text) => ({ text })), ...former].slice(0, MAX_FORMATS) };
  });
  const gone = [...earlier.values()].map((log) => ({ ...log, until: log.until ?? changedAt }));
  return [...present, ...gone.slice(0, MAX_LOGS)];
}

/** Whether the two differ only in when they were read. The schema puts the keys in one order. */
export function isSameReading(one: History, other: History): boolean {
  const textOf = (history: History): string =>
    JSON.stringify(historySchema.parse({ ...history, version: VERSION, readAt: 0 }));
  return textOf(one) === textOf(other);
}

export function historyFileOf(stateDir: string, config: string): string {
  return join(stateDir, `server-config-${createHash('sha256').update(config).digest('hex').slice(0, 16)}.json`);
}

/** Undefined if there is none, or none that this agent can read. Then only the former formats are unknown. */
export function loadHistory(file: string): History | undefined {
  return orUndefined(() => historySchema.parse(JSON.parse(readFileSync(file, 'utf8'))));
}

export function saveHistory(file: string, history: History): Promise<void> {
  return saveState(file, JSON.stringify({ version: VERSION, ...history }));
}
