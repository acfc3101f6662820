import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { MAX_FILE_NAME_LENGTH, MAX_REPORTED_FILES } from '../../shared/protocol.ts';
import { MAX_DEPTH, MAX_JSON_BYTES, MAX_VALUES, readJson } from './json.ts';
import { MAX_LINES } from './json-lines.ts';

const read = (text) => readJson(Buffer.from(text), true);
const OPTIONS = { seed: 1, numRuns: 1500 };
const units = fc.oneof(fc.integer({ min: 0, max: 0xff }), fc.integer({ min: 0xd7f0, max: 0xe010 }), fc.nat(0xffff));
const anyText = fc.array(units).map((codes) => String.fromCharCode(...codes));
const escaped = (json) =>
  json.replace(/[<>&\x7f-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);

test('a body is read as JSON.parse reads it, with its lines as UTF-8', () => {
  const bodies = fc.record({
    before: fc.jsonValue({ maxDepth: 3 }),
    lines: fc.array(anyText),
    after: fc.constant({ lines: [1] }),
  });
  fc.assert(
    fc.property(bodies, fc.constantFrom('', ' ', '\r\t'), fc.boolean(), (body, indent, isAscii) => {
      const json = JSON.stringify(body, null, indent);
      const { value, lines } = read(`\uFEFF${isAscii ? escaped(json) : json}`);
      assert.deepEqual(value, { ...JSON.parse(json), lines: [] });
      assert.deepEqual([lines.bytes, lines.count], [Buffer.from(body.lines.join('\n')), body.lines.length]);
    }),
    OPTIONS,
  );
});

test('the key of the lines may have escapes', () => {
  assert.equal(read(String.raw`{"\u006Cine\u0073": ["a"]}`).lines.bytes.toString(), 'a');
});

test('a damaged body gets a 400 wherever JSON.parse would refuse it', () => {
  const whole = String.raw`{"a": [1, {"b": "c\""}], "lines": ["x\u00e9\n", "\ud83d\ude00\\"], "d": true}`;
  for (let at = 0; at < whole.length; at++) {
    const changes = ['', ...'"\\,:[]{} 1u\n'].map((other) => whole.slice(0, at) + other + whole.slice(at + 1));
    for (const text of [whole.slice(0, at), ...changes]) {
      let expected: { lines?: string[] };
      try {
        expected = JSON.parse(text);
      } catch {
        assert.throws(() => read(text), { status: 400 }, text);
        continue;
      }
      assert.deepEqual(read(text).lines?.bytes, expected.lines && Buffer.from(expected.lines.join('\n')), text);
    }
  }
});

test('each limit is named, and a body just within it is taken', () => {
  const list = (count, item) => `[${Array(count).fill(item)}]`;
  const limits = [
    [(n) => '['.repeat(n) + ']'.repeat(n), MAX_DEPTH, /nests more than 32 levels/],
    [(n) => list(n, '0'), MAX_VALUES, /more than 10000 values/],
    [(n) => `"${'a'.repeat(n - 6)}"`, MAX_JSON_BYTES, /more than 2 MiB/],
    [(n) => `{"lines":${list(n, '"a"')}}`, MAX_LINES, /more than 500000 lines/],
  ];
  for (const [bodyOf, limit, message] of limits) {
    assert.notEqual(read(bodyOf(limit)).value, undefined);
    assert.throws(() => read(bodyOf(limit + 1)), { status: 400, message });
  }
  assert.throws(() => read(`{"lines":${list(1e6, '1')}}`), { status: 400, message: /lines.0 .* no string/ });
  assert.throws(() => readJson(Buffer.from(`{"lines":${list(1e6, '"a"')}}`)), { status: 400, message: /values/ });
});

test("an agent's largest report is within the limits", () => {
  const [file, error] = ['\x01'.repeat(MAX_FILE_NAME_LENGTH), '\x01'.repeat(512)];
  const files = Array(MAX_REPORTED_FILES).fill({ file, error, unreadBytes: 2 ** 50, heldBytes: 2 ** 50, lostBytes: 0 });
  assert.deepEqual(read(JSON.stringify({ type: 'report', files })).value.files, files);
});
