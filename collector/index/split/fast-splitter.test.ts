import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { upTo, visit } from '../../../shared/testing/traffic.ts';
import { PART_EXTRAS } from '../../query/stats/part-extras.ts';
import { runOf } from '../../testing/store.ts';
import { PartBuilder } from '../part-builder.ts';
import { FastSplitter } from './fast-splitter.ts';
import { PlainSplitter } from './plain-splitter.ts';

const fast = FastSplitter.create();
const SEGMENT = { id: 1, revision: 0, area: 'sites', site: 'main', day: '2026-03-04' };
const timeOf = (ms) => new Date(Date.parse(SEGMENT.day) + ms).toISOString();

/** The bytes of the part's file, or undefined if the splitter refuses a chunk. */
async function partOf(splitter, chunks) {
  const builder = new PartBuilder(SEGMENT, 0, splitter);
  let end = 0;
  for (const bytes of chunks) {
    if (!builder.add({ offset: end, bytes })) return undefined;
    end += bytes.length;
  }
  return builder.finish({ dataDir: '', id: 'store' }, false, PART_EXTRAS, async () => {});
}

async function assertSame(chunksOfRecords) {
  const chunks = chunksOfRecords.map((records) => runOf(records).bytes);
  const part = await partOf(fast, chunks);
  assert.ok(part?.equals(await partOf(new PlainSplitter(), chunks)));
}

const PIECES = [
  ...'aZ09./ "\\\n\0{}[],:éİΣ\u212a中😀',
  '\ud800',
  'Timeout',
  '255',
  '256',
  '10.0',
  '.0.1',
  'f3a9c01b2d',
  'Ошибка',
];
const text = fc.array(fc.constantFrom(...PIECES), { maxLength: 12 }).map((pieces) => pieces.join(''));
const number = fc.oneof(
  fc.nat(),
  fc.nat(1e7).map((n) => n / 1000),
  fc.constantFrom(-1, 0.1234567, 1e21, 1e-7, 2 ** 53),
);
const nested = fc.dictionary(
  text.map((name) => `k${name}`),
  text,
  { maxKeys: 8 },
);
const record = fc
  .record(
    {
      ms: fc.nat(86_399_999),
      site: fc.constantFrom('main', 'main', 'main2'),
      url: text,
      status: number,
      bytes: number,
      duration_ms: number,
      forwarded_for: fc.array(fc.option(text), { maxLength: 3 }),
      upstream_ms: fc.array(fc.option(number), { maxLength: 2 }),
      geo: nested,
      fields: nested,
    },
    { requiredKeys: ['ms'] },
  )
  .map(({ ms, ...keys }) => ({ time: timeOf(ms), ...keys }));

test('the fast splitter makes the same part as the plain one', async () => {
  const chunks = fc.array(fc.array(record, { minLength: 1, maxLength: 6 }), {
    minLength: 1,
    maxLength: 64,
    size: '+1',
  });
  await fc.assert(fc.asyncProperty(chunks, assertSame), {
    seed: 17,
    numRuns: Number(process.env.PARTS ?? 40),
    endOnFailure: true,
  });
});

test('so it does where values repeat, and where the tokens outgrow their first table', async () => {
  const recordOf = (n) => ({
    ...visit(n, timeOf(n)),
    message: upTo(n % 10 ? 0 : 100)
      .map((i) => `${n}x${i}`)
      .join(' '),
  });
  await assertSame(upTo(40).map((chunk) => upTo(50).map((n) => recordOf(50 * chunk + n))));
});

test('it refuses what the collector does not write, and the plain one takes that', async () => {
  const rests = [
    ', "a":1',
    ',"a": 1',
    ',"a":[1, 2]',
    ',"a":{"b":{"c":1}}',
    ',"a":[{"b":1}]',
    ',"a":[[1],[2]]',
    ',"bytes":"1"',
    ',"bytes":null',
  ];
  for (const rest of [...rests, `,"message":"${'.'.repeat(9 << 20)}"`]) {
    const chunks = [Buffer.from(`{"time":"${timeOf(0)}"${rest}}\n`)];
    assert.equal(await partOf(fast, chunks), undefined, rest.slice(0, 30));
    assert.ok(await partOf(new PlainSplitter(), chunks));
  }
});
