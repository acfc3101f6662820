import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { FUZZ_SCALE, FUZZ_SEED } from '../parse/testing/made-up.ts';
import { Selection } from '../query/select/selection.ts';
import { RecordReader } from '../store/record-reader.ts';
import { replaceAddresses } from './addresses/find.ts';
import { hashMask, PREFIX_MASK } from './addresses/masks.ts';
import { dropRuleOf } from './drop.ts';
import { editRecords } from './edit-records.ts';
import { mapTexts } from './map-texts.ts';
import { Mask } from './mask.ts';
import { applyPlainly, applyQuickly } from './window/edits.ts';
import { headBytesOf, listPlainly, listQuickly } from './window/members.ts';

const ORIGIN = {
  site: 'main',
  source: 's',
  agent: '10.9.8.7',
  file: '/lög/1.2.3.4',
  labels: { ip: '1.2.3.4', env: 'a"}' },
};
const HEAD = { time: '2026-03-04T05:06:07.089Z', ...ORIGIN };
const OPTIONS = { seed: FUZZ_SEED, numRuns: 300 * FUZZ_SCALE };

const PIECES =
  '203.0.113.77¦10.1.2.3¦1.2.3.4¦2001:db8::7¦2001:db8:1:2:3:4:5:6¦2001%3Adb8%3A%3A7¦::¦:¦.¦7¦a¦App/¦Chrome/¦/¦ ¦"¦\\¦\n¦é¦}¦]¦,"ip":"¦a text of more than sixteen bytes';
const piece = fc.constantFrom(...PIECES.split('¦'));
const text = fc.array(piece, { minLength: 1, maxLength: 6 }).map((pieces) => pieces.join(''));
const record = fc
  .record(
    {
      ip: fc.oneof(piece, fc.ipV4(), fc.ipV6()),
      url: text,
      status: fc.constantFrom(200, 503),
      duration_ms: fc.constantFrom(0, -1 / 3e7, 12.5),
      ua: text,
      forwarded_for: fc.array(fc.option(text), { minLength: 1, maxLength: 3 }),
      upstream_addr: fc.constant(['192.0.2.1:80']),
      upstream_status: fc.constant([null, 502]),
      message: fc.oneof(
        { arbitrary: text, weight: 300 },
        text.map((one) => `${'x '.repeat(40_000)}${one}`),
      ),
      geo: fc.constant({ country: 'DE', city: 'Köln' }),
      fields: fc.record({ a: text, 'b.c': text }),
    },
    { requiredKeys: [] },
  )
  .map((keys) => ({ ...HEAD, ...keys }));
const records = fc.array(record, { minLength: 1, maxLength: 30 });

const bytesOf = (list) => Buffer.from(list.map((one) => `${JSON.stringify(one)}\n`).join(''));

function edited(list, drops, mask) {
  const run = { day: '2026-03-04', bytes: bytesOf(list), lines: list.length };
  const [{ bytes = '', lines = 0 } = {}] = editRecords([run], ORIGIN, drops.map(dropRuleOf), mask).records;
  assert.equal(String(bytes).split('\n').length - 1, lines);
  return String(bytes);
}

test('masking the bytes gives what masking each parsed value gives', () => {
  for (const addresses of [PREFIX_MASK, hashMask(Buffer.alloc(32))]) {
    const masked = (one) => {
      const entries = Object.entries(one).map(([key, value]) => {
        if (key in HEAD || key === 'upstream_addr') return [key, value];
        return [key, mapTexts(value, (it) => replaceAddresses(it, addresses.of, key === 'ua'))];
      });
      return Object.fromEntries(entries);
    };
    const holds = (list) => assert.equal(edited(list, [], new Mask({}, addresses)), String(bytesOf(list.map(masked))));
    fc.assert(fc.property(records, holds), OPTIONS);
  }
});

test('a drop rule leaves out just the records that the same query finds', () => {
  const conditions =
    'ip=10.0.0.0/8 ip=2001:db8::/32 ip!= status=5xx duration_ms<1 path=/ ua~é url!~^App forwarded_for=1.2.3.4 upstream_status=502 city=Köln fields.b.c~" fields.constructor!= labels.env=a"} agent=10.9.8.7 time>2026-03-05 bot!=';
  const rule = fc.array(fc.constantFrom(...conditions.split(' ')), { minLength: 1, maxLength: 2 });
  const holds = (list, where) => {
    const [found, reader] = [new Set(), new RecordReader(bytesOf(list), 0)];
    new Selection({ where }, () => true).forEachMatch(reader, () => found.add(reader.index));
    assert.equal(edited(list, [where]), String(bytesOf(list.filter((_, index) => !found.has(index)))));
  };
  fc.assert(fc.property(records, rule, holds), OPTIONS);
});

test('keys and fields are removed, and a field that is named like a parameter is overwritten', () => {
  const fields = {
    arg_token: 'abc',
    'auth.Token': 'de',
    tokens: 'f',
    'User.email': 'g',
    '1.2.3.4': 'h',
    '1.2.3.5': 'i',
  };
  const upstream = { upstream_addr: ['10.0.0.5:80'], message: 'from 10.0.0.6 to 10.0.0.5:80' };
  const list = [
    { ...HEAD, ip: '1.2.3.4', user: 'bob', ...upstream, geo: { country: 'DE', city: 'Köln' }, fields },
    { ...HEAD, user: 'bob', geo: { city: 'Köln' }, fields: { user: 'bob' } },
  ];
  const mask = new Mask({ params: ['token'], remove: ['ip', 'user', 'city', 'fields.user'] }, PREFIX_MASK);
  const kept = { arg_token: '***', 'auth.Token': '**', tokens: 'f', '1.2.3.0': 'h', '1.2.3.0_2': 'i' };
  const first = { ...HEAD, ...upstream, message: 'from 10.0.0.0 to 10.0.0.5:80', geo: { country: 'DE' }, fields: kept };
  assert.equal(edited(list, [], mask), String(bytesOf([first, HEAD])));
});

test('the module lists and edits as the plain code does', () => {
  const holds = (list, texts) => {
    const [bytes, headBytes] = [bytesOf(list.map((one) => ({ ...one, message: undefined }))), headBytesOf(ORIGIN)];
    const [quick, plain] = [listQuickly(bytes, headBytes), listPlainly(bytes, headBytes)];
    const offsets = (rows) => [...rows].filter((_, index) => index % 3 < 2);
    assert.deepEqual(offsets(quick), offsets(plain));
    const edits = offsets(plain).flatMap((offset, index) =>
      index % 2 ? [offset, 1, index % texts.length || 1] : offset,
    );
    assert.deepEqual(applyQuickly(bytes, edits, texts), applyPlainly(bytes, edits, texts));
  };
  fc.assert(
    fc.property(
      records,
      text.map((one) => Buffer.from(one)),
      holds,
    ),
    OPTIONS,
  );
});
