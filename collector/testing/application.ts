import assert from 'node:assert/strict';
import { ConfigError } from '../../shared/errors.ts';
import { createParser } from '../parse/parser.ts';
import { parseAll } from './parse.ts';

/** The records of a log that must have no rejects, without the keys that say where they came from. */
export function recordsOf(
  logType: string,
  logFormat: string | undefined,
  ...lines: string[]
): Record<string, unknown>[] {
  const { records, rejects } = parseAll({ logType, logFormat }, `${lines.join('\n')}\n`);
  assert.deepEqual(rejects, []);
  return records.map(({ site, source, ...record }) => record);
}

export function assertRefused(logType: string, logFormat: string | undefined, reason: RegExp): void {
  assert.throws(
    () => createParser({ logType, logFormat }),
    (error) => error instanceof ConfigError && reason.test(error.message),
    `${logFormat} should be refused with ${reason}`,
  );
}
