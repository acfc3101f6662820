// Checks that queries, with the index and without, give the same answers as a plain scan, which parses every record, tests it, and sorts.
import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import fc from 'fast-check';
import { temporaryFolder } from '../../shared/testing/folder.ts';
import { upTo } from '../../shared/testing/traffic.ts';
import { indexFolder } from '../index/part-file.ts';
import { openStore } from '../testing/store.ts';
import type { Count } from './aggregate/count.ts';
import type { Groups } from './aggregate/groups.ts';
import type { Overview } from './aggregate/overview.ts';
import { DERIVED } from './select/fields.ts';
import { QueryRig, type Stored } from './testing.ts';

const START = Date.parse('2026-03-03T22:00:00Z');
const time = fc
  .oneof(fc.integer({ min: 0, max: 30 * 3_600_000 }), fc.constantFrom(0, 7_199_999, 7_200_000, 7_200_001))
  .map((ms) => new Date(START + ms).toISOString());

// Pieces that look like the structure of a record.
const PIECES = [
  ',"status":',
  '500',
  '"',
  '\\',
  '{',
  '}',
  ',"fields":{',
  ',"geo":{"',
  '/api',
  'API',
  'é',
  'É',
  '中',
  '😀',
  '\n',
  '[',
  ']',
  ',',
  'a',
  '\x1b',
  // Letter case in other scripts, where lower case may depend on the neighbours, be longer, or be ASCII.
  'Ошибка',
  'ΟΔΟΣ',
  'σ',
  'İ',
  '\u212a',
  'ok',
  // Words and their parts, ids, and addresses.
  'Timeout',
  'out',
  '7f3a9c01b2d84e6fA55c3e9d0b7a41c8',
  '10.0.0.1',
  '1',
  '.',
  ' ',
  // What derived fields look for.
  '/17',
  '/:id',
  '?',
  'a.TimeoutException',
  'curl/8',
];
const text = fc.array(fc.constantFrom(...PIECES), { minLength: 1, maxLength: 3 }).map((pieces) => pieces.join(''));
const status = fc.constantFrom(200, 204, 301, 404, 499, 500, 502);
const address = fc.constantFrom('10.0.0.1', '10.255.3.4', '11.0.0.1', '9.255.255.255', '2001:db8::1', '::1');
const some = <T extends object>(model: { [K in keyof T]: fc.Arbitrary<T[K]> }): fc.Arbitrary<Partial<T>> =>
  fc.record(model, { requiredKeys: [] });

const record: fc.Arbitrary<Stored> = fc
  .tuple(
    fc.record({ time, site: fc.constantFrom('main', 'main', 'other') }),
    some({
      ip: address,
      url: text,
      status,
      bytes: fc.nat(5000),
      duration_ms: fc.constantFrom(0, 0.25, 3, 1200.5, 1e21),
      forwarded_for: fc.array(fc.option(fc.oneof(address, text)), { minLength: 1, maxLength: 3 }),
      upstream_status: fc.array(fc.option(status), { minLength: 1, maxLength: 2 }),
      ua: text,
      level: fc.constantFrom('info', 'error'),
      // Long messages make segments of several chunks.
      message: fc.oneof(
        text,
        fc.tuple(text, text).map(([before, after]) => before + '.'.repeat(150_000) + after),
      ),
    }),
    some({ geo: some({ country: fc.constantFrom('DE', 'CN'), city: text }) }),
    some({ fields: some({ tenant: text, status: fc.constantFrom('500', '7'), url: text, geo: text, country: text }) }),
    fc.boolean(),
    // With so many other names before them, the fields that questions name get no column.
    fc
      .constantFrom(0, 0, 0, 0, 0, 0, 0, 30)
      .map((count) => Object.fromEntries(upTo(count).map((n) => [`k${n}`, `v${n}`]))),
  )
  .map(([origin, keys, geo, own, geoLast, others]) => {
    const fields = own.fields ? { fields: { ...others, ...own.fields } } : {};
    return JSON.parse(
      JSON.stringify({ ...origin, ...keys, ...(geoLast ? { ...fields, ...geo } : { ...geo, ...fields }) }),
    );
  });

function valuesOf(stored: Stored, field: string): (string | number)[] {
  const derived = DERIVED[field];
  const value = derived
    ? derived.derive(stored[derived.stored])
    : field.split('.').reduce<unknown>((at, key) => (at as Record<string, unknown>)?.[key], stored);
  return [value].flat().filter((item) => item !== null && item !== undefined) as (string | number)[];
}

interface Where {
  written: string;
  holds(stored: Stored): boolean;
}

const where = (field: string, rest: string, passes: (value: string | number) => boolean): Where => ({
  written: field + rest,
  holds: (stored) => valuesOf(stored, field).some(passes) !== rest.startsWith('!'),
});
const TEXT_FIELDS = [
  ...['url', 'message', 'forwarded_for', 'fields.tenant', 'fields.url', 'fields.geo', 'geo.city', 'ip'],
  ...['path', 'route', 'bot', 'exception', 'severity'],
];
const textField = fc.constantFrom(...TEXT_FIELDS);
const numberField = fc.constantFrom('status', 'bytes', 'duration_ms', 'upstream_status', 'fields.status');
const not = fc.constantFrom('', '!');
const operand = text.filter((value) => !/^\s/.test(value));
const condition = fc.oneof(
  fc.tuple(textField, not, operand).map(([field, no, value]) => where(field, `${no}=${value}`, (v) => v === value)),
  fc
    .tuple(
      textField,
      not,
      fc.constantFrom('^/api', '"$', 'é|中', '(?:a|5)0*', 'Timeout', 'Time?out\\.$', '0\\.0\\.1', 'ΟΔΟΣ', '/:i', 'id$'),
    )
    .map(([field, no, pattern]) => where(field, `${no}~${pattern}`, (v) => new RegExp(pattern).test(String(v)))),
  fc.tuple(numberField, status).map(([field, n]) => where(field, `>=${n}`, (v) => Number(v) >= n)),
  fc.tuple(numberField, status).map(([field, n]) => where(field, `<${n}`, (v) => Number(v) < n)),
  fc.tuple(numberField, not, status).map(([field, no, n]) => where(field, `${no}=${n}`, (v) => Number(v) === n)),
  not.map((no) => where('status', `${no}=5xx`, (v) => String(v).startsWith('5'))),
  fc
    .constantFrom('ip', 'forwarded_for')
    .map((field) => where(field, '=10.0.0.0/8', (v) => /^10(\.\d{1,3}){3}$/.test(String(v)))),
  fc.constant(where('ip', '=2001:db8::/32', (v) => String(v).startsWith('2001:db8'))),
  fc.constant(where('geo.country', '=DE', (v) => v === 'DE')),
  textField.map((field): Where => ({ written: `${field}=`, holds: (stored) => valuesOf(stored, field).length === 0 })),
);

const question = fc.record({
  site: fc.constantFrom(undefined, 'main'),
  range: fc
    .tuple(fc.option(time, { nil: undefined, freq: 2 }), fc.option(time, { nil: undefined, freq: 2 }))
    .filter(([a, b]) => !a || !b || a < b),
  conditions: fc.array(condition, { maxLength: 2 }),
  grep: fc.oneof(fc.constant(undefined), fc.constant(undefined), text),
  // Most random texts are in no record. These choose a part of a stored value to search for, and a whole one.
  known: fc.option(fc.tuple(fc.nat(), fc.nat(40), fc.nat(40), fc.constantFrom('grep', 'GREP', 'where')), { freq: 2 }),
  top: fc.oneof(textField, numberField),
  limit: fc.constantFrom(1, 3, 7, 1000),
});

const step = fc.record({
  records: fc.array(record, { maxLength: 40, size: 'max' }),
  after: fc.subarray(['seal', 'index', 'damage', 'rewrite'] as const),
  seed: fc.nat(),
  questions: fc.array(question, { minLength: 4, maxLength: 4 }),
});

const leaves = (value: unknown): unknown[] =>
  typeof value === 'object' ? Object.values(value ?? {}).flatMap(leaves) : [value];
const ids = (records: Stored[]): unknown[] => records.map(({ source }) => source);

function countsOf(records: Stored[], field: string): Map<unknown, number> {
  const counts = new Map<unknown, number>();
  for (const value of records.flatMap((stored) => valuesOf(stored, field)))
    counts.set(value, (counts.get(value) ?? 0) + 1);
  return counts;
}

type Query = Record<string, string | string[] | undefined>;

async function checkGroups(rig: QueryRig, query: Query, by: string, expected: Stored[]): Promise<void> {
  const { groups } = await rig.ask<Groups>('/api/groups', { ...query, by, sort: 'bytes', limit: 1000 });
  assert.deepEqual(new Set(groups.map(({ value }) => value)), new Set(countsOf(expected, by).keys()));
  for (const [at, { value, count, errors, bytes, max }] of groups.entries()) {
    const members = expected.filter((stored) => valuesOf(stored, by).includes(value));
    const durations = members.flatMap((stored) => valuesOf(stored, 'duration_ms').map(Number));
    assert.deepEqual(
      [count, errors, bytes, max],
      [
        members.length,
        members.filter(({ status, level }) => Number(status) >= 500 || level === 'error').length,
        members.reduce((sum, stored) => sum + Number(stored.bytes ?? 0), 0),
        durations.length > 0 ? Math.max(...durations) : null,
      ],
    );
    assert.ok(at === 0 || groups[at - 1].bytes >= bytes);
  }
}

/** `found` is the whole list, the newest first. */
async function checkAround(rig: QueryRig, query: Query, found: Stored[], seed: number): Promise<void> {
  const { keys } = await rig.ask<{ keys: string[] }>('/api/records', { ...query, limit: 1000 });
  if (keys.length === 0) return;
  const at = seed % keys.length;
  const { records } = await rig.ask<{ records: Stored[] }>('/api/records', { ...query, around: keys[at], limit: 3 });
  assert.deepEqual(ids(records), ids(found.slice(Math.max(0, at - 3), at + 3)));
}

async function checkOverview(rig: QueryRig, query: Query, expected: Stored[]): Promise<void> {
  const { total, steps, stepMs, tops } = await rig.ask<Overview>('/api/overview', query);
  assert.equal(total.requests, expected.filter(({ status }) => status).length);
  assert.equal(
    total.bytes,
    expected.reduce((sum, { bytes = 0 }) => sum + Number(bytes), 0),
  );
  assert.equal(total.kinds['5xx'] ?? 0, expected.filter(({ status }) => Number(status) >= 500).length);
  assert.equal(total.kinds.error ?? 0, expected.filter(({ status, level }) => !status && level === 'error').length);
  const starts = expected.map((stored) => ({
    ...stored,
    start: Math.floor(Date.parse(stored.time) / stepMs) * stepMs,
  }));
  assert.deepEqual(new Map(steps.map(({ start, count }) => [start, count])), countsOf(starts, 'start'));
  for (const field of ['ip', 'geo.country']) assert.deepEqual(new Map(tops[field]?.values), countsOf(expected, field));
  const timed = total.requests > 0 ? expected.filter(({ status }) => status) : expected;
  const durations = timed.flatMap((stored) => valuesOf(stored, 'duration_ms').map(Number)).sort((a, b) => a - b);
  const median = durations[Math.ceil(durations.length / 2) - 1];
  assert.ok(median === undefined ? total.p50 === null : Math.abs(Number(total.p50) - median) <= 0.04 * median);
}

function withKnownValue({ conditions, grep, known }, stored: Stored[]): { conditions: Where[]; grep?: string } {
  const values = stored.flatMap((r) =>
    TEXT_FIELDS.flatMap((field) => valuesOf(r, field).map((v) => [field, String(v)])),
  );
  if (!known || values.length === 0) return { conditions, grep };
  const [pick, start, length, kind] = known;
  const [field, value] = values[pick % values.length];
  if (kind === 'where') return { conditions: /^\s/.test(value) ? [] : [where(field, `=${value}`, (v) => v === value)] };
  const letters = [...value.replace(/\.{9,}/, '.........')];
  const part = letters.slice(start % letters.length, (start % letters.length) + length + 1).join('');
  return { conditions: conditions.slice(1), grep: kind === 'GREP' ? part.toUpperCase() : part };
}

/** Flips one bit in one of the index's files. */
function damageIndex({ store }: QueryRig, seed: number): void {
  const names = existsSync(indexFolder(store)) ? readdirSync(indexFolder(store)) : [];
  if (names.length === 0) return;
  const path = join(indexFolder(store), names[seed % names.length]);
  const bytes = readFileSync(path);
  bytes[bytes.length - 1 - (seed % bytes.length)] ^= 1 << (seed % 8);
  writeFileSync(path, bytes);
}

test('pages, counts, tops, groups, overviews and following equal a plain scan', async () => {
  const sizes = fc.constantFrom(2000, 400_000, 1 << 28);
  const history = fc.asyncProperty(
    fc.array(step, { minLength: 1, maxLength: 3 }),
    sizes,
    async (steps, segmentMaxBytes) => {
      const rig = new QueryRig(await openStore(temporaryFolder(), { segmentMaxBytes }));
      const stored: Stored[] = [];
      for (const { records, after, seed, questions } of steps) {
        let { position } = await rig.ask<{ position: string }>('/api/records', { limit: 1 });
        const added = records.map(({ time, site, ...rest }, at) => ({
          time,
          site,
          source: `s${stored.length + at}`,
          ...rest,
        }));
        await rig.add(added);
        stored.push(...added);
        if (after.includes('seal')) await rig.seal();
        if (after.includes('index') || seed % 2) await rig.index();
        if (after.includes('damage')) damageIndex(rig, seed);
        // This rewrite changes every offset, and no value.
        if (after.includes('rewrite') && seed % 3 === 0)
          await rig.seal((lines) => Buffer.from(lines.toString().replace(/,"site":"\w+"/g, (key) => key + key)));

        const followed: Stored[] = [];
        for (let behind = true; behind; ) {
          const reply = await rig.ask<{ records: Stored[]; position: string; behind: boolean }>('/api/records', {
            after: position,
            limit: 7,
          });
          followed.push(...reply.records);
          ({ position, behind } = reply);
        }
        assert.deepEqual(ids(followed).sort(), ids(added).sort());

        for (const [at, { site, range, top, limit, ...given }] of questions.entries()) {
          const { conditions, grep } = withKnownValue(given, stored);
          const [since, until] = range;
          const inRange = stored.filter(
            (r) => (!site || r.site === site) && (!since || r.time >= since) && (!until || r.time < until),
          );
          const expected = inRange
            .filter((r) => conditions.every(({ holds }) => holds(r)))
            .filter((r) => !grep || leaves(r).some((leaf) => String(leaf).toLowerCase().includes(grep.toLowerCase())));
          const query = { site, since, until, grep, where: conditions.map(({ written }) => written) };
          const found = await rig.all({ ...query, limit });
          assert.deepEqual(ids(found).sort(), ids(expected).sort(), JSON.stringify(query).slice(0, 500));
          assert.deepEqual(
            found.map((r) => r.time),
            expected
              .map((r) => r.time)
              .sort()
              .reverse(),
          );
          assert.equal((await rig.ask<Count>('/api/records', { ...query, count: 1 })).count, expected.length);
          const counted = await rig.ask<Count>('/api/records', { ...query, top, limit: 1000 });
          assert.deepEqual(new Map(counted.top?.values), countsOf(expected, top));
          if (at % 2 === 0) await checkGroups(rig, query, top, expected);
          else if (at === 1) await checkAround(rig, query, found, seed);
          else await checkOverview(rig, query, expected);
          await checkOverview(rig, { site, since, until }, inRange);
        }
      }
      await rig.store.close();
      rmSync(rig.store.dataDir, { recursive: true });
    },
  );
  await fc.assert(history, {
    seed: 8,
    numRuns: Number(process.env.HISTORIES ?? 30),
    endOnFailure: true,
    reporter({ failed, errorInstance, counterexamplePath }) {
      if (failed) throw new Error(`history ${counterexamplePath} of seed 8 fails`, { cause: errorInstance });
    },
  });
});
