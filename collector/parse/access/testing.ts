// For the tests beside it. scripts/fixtures/access/ makes the fixtures, and holds the configs that wrote them.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { parseAll } from '../../testing/parse.ts';
import type { ParseSettings } from '../types.ts';

/** Only the listed keys count. `undefined` is absent, a pattern matches text, and `fields.x` looks inside `fields`. */
export type Expected = Record<string, unknown>;

export const UA = 'Tab 10" Build\\x 中文';
export const REFERER = 'https://example.org/a b';
export const FORWARDED = ['203.0.113.7', '198.51.100.2'];

/** The first three requests that every writer got. The rest are bad ones. */
export const GET = { ip: '127.0.0.1', method: 'GET', url: '/ok?a=1&b=%20', protocol: 'HTTP/1.1', status: 200 };
export const HEAD = { ip: '::1', method: 'HEAD', url: '/missing', protocol: 'HTTP/1.1', status: 404 };
export const POST = { ip: '127.0.0.1', method: 'POST', url: '/ok', protocol: 'HTTP/1.0', status: 200 };
export const BAD = { status: 400 };

export function fixture(name: string): Buffer {
  return readFileSync(new URL(`fixtures/${name}.log`, import.meta.url));
}

/** What `pattern` finds in a writer's config: its first group, or all. */
export function pastedFrom(config: string, pattern: RegExp): string {
  const found = pattern.exec(
    readFileSync(new URL(`../../../scripts/fixtures/access/${config}`, import.meta.url), 'utf8'),
  );
  assert.ok(found, `${config} lacks ${pattern}`);
  return found[1] ?? found[0];
}

/** The log has no rejects, and gives just these records. */
export function assertParses(settings: ParseSettings, log: string | Buffer, ...expected: Expected[]): void {
  const { records, rejects } = parseAll(settings, log);
  assert.deepEqual(rejects, []);
  const actual = records.map((record, i) =>
    Object.fromEntries(
      Object.entries(expected[i] ?? record).map(([key, wanted]) => {
        const value = key.startsWith('fields.') ? (record.fields as Expected | undefined)?.[key.slice(7)] : record[key];
        return [key, wanted instanceof RegExp && wanted.test(String(value)) ? wanted : value];
      }),
    ),
  );
  assert.deepEqual(actual, expected);
}
