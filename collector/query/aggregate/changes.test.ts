import assert from 'node:assert/strict';
import { type TestContext, test } from 'node:test';
import { seededRandom, upTo } from '../../../shared/testing/traffic.ts';
import { QueryRig, type Stored } from '../testing.ts';
import type { Changes } from './changes.ts';

const RANGE = { since: '2026-03-04T00:30Z', until: '2026-03-04T01:30Z' };
const COUNT = 4000;

/** Four hours of even traffic across midnight. `change` edits each record of the last hour, and may add others. */
async function changesWith(t: TestContext, change: (record: Stored, n: number) => object[]): Promise<string[]> {
  const below = seededRandom(3);
  const records = upTo(COUNT).flatMap((n) => {
    const record = {
      time: new Date(Date.parse(RANGE.until) - (COUNT - n) * 3600).toISOString(),
      site: 'main',
      agent: `web-${below(2)}`,
      ip: `10.0.0.${below(50)}`,
      url: `/${['a', 'b', 'c', 'd'][below(4)]}/${n}`,
      status: below(50) ? 200 : 500,
      bytes: 1000,
      duration_ms: 10 + below(20),
      upstream_addr: [`app-${below(3)}`],
    };
    return n < 0.75 * COUNT
      ? [record]
      : change(record, n).map((changed) => ({ time: record.time, site: 'main', ...changed }));
  });
  const rig = await QueryRig.open(t);
  await rig.add(records);
  const scanned = await rig.ask<Changes>('/api/changes', RANGE);
  await rig.index();
  assert.deepEqual(await rig.ask('/api/changes', RANGE), scanned);
  assert.equal(scanned.earlierCount, 0.75 * COUNT);
  return scanned.changes.map(({ measure, field, value }) => `${measure} ${field}=${value}`);
}

test('nothing stands out in even traffic, or when all of it grows alike', async (t) => {
  assert.deepEqual(await changesWith(t, (record) => [record]), []);
  assert.deepEqual(await changesWith(t, (record) => [record, record]), []);
});

test('a failing upstream is named, and not the routes that it serves', async (t) => {
  const fails = (record) => [record.upstream_addr[0] === 'app-1' ? { ...record, status: 502 } : record];
  assert.deepEqual(await changesWith(t, fails), ['count status=502', 'errors upstream_addr=app-1']);
});

test('a slow route, a flood from one address, a large download and a new exception are named', async (t) => {
  const slow = (record) => [record.url.startsWith('/b/') ? { ...record, duration_ms: 900 } : record];
  assert.deepEqual(await changesWith(t, slow), ['time route=/b/:id']);
  const flood = (record) => [record, { ...record, ip: '203.0.113.9', bytes: 0 }];
  assert.deepEqual(await changesWith(t, flood), ['count ip=203.0.113.9']);
  const download = (record, n) => [n % 100 ? record : { ...record, url: '/backup.zip', bytes: 1e8 }];
  assert.ok((await changesWith(t, download)).includes('bytes route=/backup.zip'));
  const thrown = (record, n) => (n % 10 ? [record] : [record, { message: 'shop.CardException: no' }]);
  assert.deepEqual(await changesWith(t, thrown), ['count exception=shop.CardException']);
});

test('chance is not taken for a change, where a few requests are far larger and slower than the rest', async (t) => {
  const below = seededRandom(4);
  const rarelyLarge = (): number => (below(40) ? 10 + below(90) : 1000 + below(9000));
  const start = Date.parse('2026-03-04T10:00Z');
  const rig = await QueryRig.open(t);
  await rig.add(
    upTo(40 * 200).map((n) => ({
      time: new Date(start + n * 300).toISOString(),
      site: 'main',
      ip: `10.0.0.${below(20)}`,
      url: `/${'abcdef'[below(6)]}`,
      status: below(50) ? 200 : 500,
      bytes: rarelyLarge(),
      duration_ms: rarelyLarge(),
    })),
  );
  await rig.index();
  for (let minute = 0; minute < 40; minute += minute === 0 ? 3 : 1) {
    const [since, until] = [minute, minute + 1].map((at) => new Date(start + at * 60_000).toISOString());
    assert.deepEqual((await rig.ask<Changes>('/api/changes', { since, until })).changes, [], since);
  }
});

test('a range with no start is refused', async (t) => {
  const rig = await QueryRig.open(t);
  await assert.rejects(rig.ask('/api/changes', {}), { status: 400, message: /give since/ });
});
