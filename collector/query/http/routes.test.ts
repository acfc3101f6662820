import assert from 'node:assert/strict';
import { test } from 'node:test';
import type { Changes } from '../aggregate/changes.ts';
import type { Groups } from '../aggregate/groups.ts';
import type { Overview } from '../aggregate/overview.ts';
import { QueryRig, type Stored } from '../testing.ts';
import { withinTimeLimit } from './time-limit.ts';
import type { FormatResults } from './try-format.ts';

const stored = (keys: object, site = 'main'): Stored => ({
  time: '2026-03-04T10:00:00.000Z',
  site,
  source: 'agent',
  ...keys,
});

test('a key sees only its sites', async (t) => {
  const rig = await QueryRig.open(t);
  await rig.add([stored({}), stored({}, 'other')]);
  const only = { only: 'other' };
  assert.deepEqual((await rig.ask<{ records: Stored[] }>('/api/records', {}, only)).records, [stored({}, 'other')]);
  assert.deepEqual((await rig.ask<{ records: Stored[] }>('/api/records', { after: '0_1-0' }, only)).records, [
    stored({}, 'other'),
  ]);
  assert.equal((await rig.ask<Overview>('/api/overview', {}, only)).total.count, 1);
  const bySite = await rig.ask<Groups>('/api/groups', { by: 'site' }, only);
  assert.deepEqual([bySite.count, bySite.groups[0]?.value], [1, 'other']);
  assert.equal((await rig.ask<Changes>('/api/changes', { since: '2026-03-04T11:00Z' }, only)).earlierCount, 1);
  for (const path of ['/api/records', '/api/overview', '/api/groups', '/api/changes', '/api/rejects/try']) {
    await assert.rejects(rig.ask(path, { site: 'Main' }, only), {
      status: 403,
      message: /It may read: other \(Other\)$/,
    });
  }
});

test('a bad question is refused with its remedy', async (t) => {
  const rig = await QueryRig.open(t);
  const cases: [Record<string, string>, RegExp][] = [
    [{ where: 'status' }, /is no condition.*quote it/],
    [{ where: 'stauts=1' }, /did you mean status/],
    [{ where: 'status>high' }, /holds numbers/],
    [{ where: 'ip=10.0.0.0/33' }, /at most 32/],
    [{ where: 'url~(?=a)' }, /RE2/],
    [{ where: 'url~.{999}.{999}.{999}' }, /too large/],
    [{ where: 'url=/', rejects: '1' }, /The fields are .*reason, raw, cause$/],
    [{ were: 'a=b' }, /did you mean where/],
    [{ since: '1h', until: '2h' }, /must be before/],
    [{ limit: '1001' }, /from 1 to 1000/],
    [{ before: 'x' }, /"next"/],
    [{ after: '1_' }, /"position"/],
    [{ after: '1', count: '1' }, /one kind/],
  ];
  for (const [query, message] of cases) await assert.rejects(rig.ask('/api/records', query), { status: 400, message });
  await assert.rejects(rig.ask('/api/groups', {}), { status: 400, message: /by=route/ });
  await assert.rejects(rig.ask('/api/groups', { by: 'ruote' }), { status: 400, message: /did you mean route/ });
  await assert.rejects(rig.ask('/api/groups', { by: 'ip', sort: 'p90' }), { status: 400, message: /Sort by one of/ });
});

test('an overview with no range fits the records', async (t) => {
  const rig = await QueryRig.open(t);
  await rig.add([stored({ status: 0 }), stored({ time: '2026-03-04T10:59:30.000Z', level: 'fatal' })]);
  const { since, until, stepMs, total } = await rig.ask<Overview>('/api/overview', {});
  assert.deepEqual([since, until, stepMs], [Date.parse('2026-03-04T10:00Z'), Date.parse('2026-03-04T11:00Z'), 60_000]);
  assert.deepEqual([total.requests, total.kinds], [1, { 'other status': 1, error: 1 }]);
});

test('a condition on the time takes what since takes', async (t) => {
  const rig = await QueryRig.open(t);
  await rig.add([stored({})]);
  assert.equal((await rig.all({ where: 'time>=2026-03-04T18:00+08:00' })).length, 1);
  assert.equal((await rig.all({ where: 'time>2026-03-04T18:00+08:00' })).length, 0);
  await assert.rejects(rig.all({ where: 'time>noon' }), { status: 400, message: /give an age/ });
});

test('a condition takes a site by its name, and severities in their order and in any letter case', async (t) => {
  const rig = await QueryRig.open(t);
  await rig.add(['info', 'warning', 'fatal'].map((level, at) => stored({ level }, at ? 'other' : 'main')));
  const levels = async (where: string): Promise<unknown[]> =>
    (await rig.all({ where })).map(({ level }) => level).sort();
  assert.deepEqual(await levels('site=Main'), ['info']);
  assert.deepEqual(await levels('site != Main'), ['fatal', 'warning']);
  assert.deepEqual(await levels('severity>=WARN'), ['fatal', 'warning']);
  assert.deepEqual(await levels('severity=ERROR'), ['fatal']);
  await assert.rejects(levels('severity>loud'), { status: 400, message: /debug, info, warn, error/ });
});

test('a pattern that would backtrack for ever is answered, and endless work is cut short', async (t) => {
  const rig = await QueryRig.open(t);
  await rig.add([stored({ url: `${'a'.repeat(200)}!` }), stored({ url: 'aaa' })]);
  assert.deepEqual(await rig.all({ where: 'url~^(a+)+$' }), [stored({ url: 'aaa' })]);
  assert.throws(() => withinTimeLimit('too slow', () => /^(a+)+$/.test(`${'a'.repeat(200)}!`)), { status: 422 });
});

test('queries past the queue are told to come back, and the rest are answered', async (t) => {
  const rig = await QueryRig.open(t);
  await rig.add([stored({})]);
  const statuses = await Promise.all(
    Array.from({ length: 40 }, () =>
      rig.all({}).then(
        () => 200,
        ({ status }) => status,
      ),
    ),
  );
  assert.deepEqual(statuses, [...Array(34).fill(200), ...Array(6).fill(429)]);
  assert.equal((await rig.all({})).length, 1);
});

test('rejects are grouped by reason, and a format can be tried on them', async (t) => {
  const rig = await QueryRig.open(t);
  const raws = ['10.0.0.1|404', '10.0.0.2|200', `${'a'.repeat(200)}!`];
  await rig.add(
    raws.map((raw, at) => stored({ reason: at < 2 ? `stopped matching at column ${at}: pipes` : 'letters', raw })),
    'rejects',
  );
  const { tops } = await rig.ask<Overview>('/api/overview', { rejects: 1 });
  assert.deepEqual(tops.cause, {
    values: [
      ['pipes', 2],
      ['letters', 1],
    ],
    error: 0,
  });

  assert.equal((await rig.all({ rejects: 1, where: 'cause=pipes' })).length, 2);

  const attempt = (body: unknown): Promise<FormatResults> => rig.ask('/api/rejects/try', { site: 'main' }, { body });
  const statuses = async (): Promise<unknown[]> =>
    (await attempt({ logFormat: '$remote_addr|$status' })).results.map(({ records }) => records[0]?.status);
  assert.deepEqual(await statuses(), [undefined, 200, 404]);
  assert.ok((await attempt({})).results.every(({ reason }) => reason));
  assert.deepEqual((await attempt({ logFormat: '', timeZone: '' })).settings, {});
  await assert.rejects(attempt({ logType: 'ngnix' }), { status: 400, message: /nginx/ });
  await assert.rejects(attempt([]), { status: 400, message: /logFormat/ });
  const outcome = await attempt({ logRegex: '^(?P<url>(a+)+)$' }).then(
    ({ results }) => results.every(({ reason }) => reason),
    ({ status }) => status === 422,
  );
  assert.ok(outcome);
  assert.deepEqual(await statuses(), [undefined, 200, 404]);
});
