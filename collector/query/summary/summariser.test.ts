import assert from 'node:assert/strict';
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { sealedPath } from '../../store/segment.ts';
import type { Overview } from '../aggregate/overview.ts';
import { COUNT, filledRig, type QueryRig } from '../testing.ts';
import { coveredBy, ROLL_UP, readSummary, summaryFolder } from './summary-file.ts';

const countOf = async (rig: QueryRig, range = {}): Promise<number> =>
  (await rig.ask<Overview>('/api/overview', range)).total.count;

test('a summary grows with its segment, is mended, stands in for it, and goes with it', async (t) => {
  const rig = await filledRig(t);
  const { store } = rig;
  const segment = () => store.segments.get(1) ?? assert.fail();
  const range = { since: '2026-03-04T10:30Z', until: '2026-03-04T11:45Z' };
  const inRange = await countOf(rig, range);
  await rig.summarise();
  assert.equal((await readSummary(store, segment())).length, 2);
  assert.deepEqual([await countOf(rig), await countOf(rig, range)], [COUNT, inRange]);

  await rig.seal();
  await rig.summarise();
  assert.equal(coveredBy(await readSummary(store, segment())), segment().bytes);
  assert.deepEqual(await readSummary({ dataDir: store.dataDir, id: 'another store' }, segment()), []);

  const path = join(summaryFolder(store), '1.0');
  const withRollUp = await rig.ask<Overview>('/api/overview', { until: '2026-03-05' });
  assert.equal(await countOf(rig, range), inRange);
  rmSync(path + ROLL_UP);
  assert.deepEqual(await rig.ask('/api/overview', { until: '2026-03-05' }), withRollUp);

  const whole = readFileSync(path);
  writeFileSync(path, Buffer.from(whole).fill(0x31, whole.length >> 1, (whole.length >> 1) + 3));
  assert.equal(await countOf(rig), COUNT);
  await rig.summarise();
  assert.deepEqual(readFileSync(path), whole);

  // No byte of it can be unpacked, so only a summary can give the count.
  writeFileSync(sealedPath(store.dataDir, segment()), Buffer.alloc(segment().diskBytes));
  assert.equal(await countOf(rig), COUNT);
  rmSync(path);
  assert.equal(await countOf(rig), COUNT);
  await store.remove([1]);
  await rig.summarise();
  assert.deepEqual(readdirSync(summaryFolder(store)), []);
});
