// Parse settings of every dialect, for tests: those of the examples, and those that wrote the fixtures.
import { readFileSync } from 'node:fs';
import type { ParseSettings } from '../types.ts';

const read = (path: string): string => readFileSync(new URL(`../../../${path}`, import.meta.url), 'utf8');

export const DOCS = read('docs/formats.md') + read('docs/application-logs.md');

/** The manual shows a few examples, and examples.md has those of the other types. */
export const EXAMPLE_TEXT = DOCS + read('collector/parse/testing/examples.md');

/** A json block of parse keys is followed by a log block that they must parse. */
export const EXAMPLES = [...EXAMPLE_TEXT.matchAll(/^```json\n([^`]*)```\n+```log\n([^`]*)```$/gm)].map(
  ([, keys = '', log = '']) => ({ settings: JSON.parse(keys) as ParseSettings, log }),
);

function pasted(logType: string, config: string, pattern: RegExp): ParseSettings[] {
  return [...read(`scripts/fixtures/access/${config}`).matchAll(pattern)].map(([logFormat]) => ({
    logType,
    logFormat,
  }));
}

const PATTERNS: Record<string, Record<string, string>> = JSON.parse(
  read('collector/parse/application/fixtures/formats.json'),
);

export const SETTINGS: ParseSettings[] = [
  ...EXAMPLES.map(({ settings }) => settings),
  { logType: 'w3c', logFormat: 'time c-ip cs-host cs-uri x-forwarded-for cs(User-Agent) time-taken sc-bytes' },
  ...pasted('nginx', 'nginx.conf', /log_format [^;]*;/g),
  ...pasted('apache', 'apache.conf', /CustomLog .*%.*/g),
  ...pasted('apache-error', 'apache.conf', /ErrorLogFormat.*/g),
  ...pasted('tomcat', 'tomcat-patterns.txt', /%.*/g),
  ...['log4j', 'log4j2', 'logback', 'log4cxx'].flatMap((logType) =>
    Object.values(PATTERNS[logType] ?? {}).map((logFormat) => ({ logType, logFormat })),
  ),
];
