import assert from 'node:assert/strict';
import { chmodSync, chownSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { Rig, readStored } from '../../shared/testing/rig.ts';
import { openCore } from '../testing/ingest.ts';
import { replay, resumeReplay } from './replay.ts';

const LOG4J = { logType: 'log4j', logFormat: '%d{ISO8601} %p %m%n' };
const never = new AbortController().signal;
const eventOf = (n) => `2026-03-04 05:06:07,089 ERROR event ${n}\n\tat frame ${n}`;
const messageOf = (n) => `event ${n}\n\tat frame ${n}`;
const numbers = (count) => Array.from({ length: count }, (_, n) => n);

test('a replay that is interrupted at any commit still stores each event once, with its stack trace', async (t) => {
  const count = 3000;
  for (let stopAt = 1, interrupted = true; interrupted; stopAt++) {
    const wrong = await openCore(undefined);
    const { dataDir } = wrong.store;
    const route = { site: wrong.sites.all[0], source: 'app', maxLineBytes: 100 };
    await wrong.ingest.lines(
      route,
      'client',
      Buffer.from(['junk', 'y'.repeat(200), ...numbers(count).map(eventOf)].join('\n')),
    );
    await wrong.store.close();

    const options = { dataDir, config: { websites: [{ id: 'main', name: 'Main', ...LOG4J }] } };
    const first = await openCore(undefined, options);
    const commit = first.store.commit.bind(first.store);
    let commits = 0;
    first.store.commit = (change) => (++commits === stopAt ? Promise.reject(new Error('cut')) : commit(change));
    interrupted = await replay(first, first.sites.all, never).then(
      () => false,
      () => true,
    );
    await first.store.close();

    const second = await openCore(t, options);
    await resumeReplay(second, never);
    if (stopAt === 1) await replay(second, second.sites.all, never);
    assert.deepEqual(
      readStored(join(dataDir, 'sites')).map(({ message }) => message),
      numbers(count).map(messageOf),
    );
    assert.deepEqual(
      readStored(join(dataDir, 'rejects')).map(({ raw, size }) => [raw[0], size]),
      [
        ['j', undefined],
        ['y', 200],
      ],
    );
    assert.ok(interrupted || stopAt > 3, 'the rejects must span several commits');
  }
});

for (const running of [true, false]) {
  test(`the command takes the corrected format, with the collector ${running ? 'running' : 'stopped'}`, async (t) => {
    const rig = await Rig.create(t);
    rig.collector.websites.push({ id: 'other', name: 'Other' });
    const collector = await rig.startCollector();
    await rig.post(numbers(3).map(eventOf));
    await rig.post(['left alone'], 'agent', 'other');
    if (!running) await collector.stop();

    Object.assign(rig.collector.websites[0], LOG4J);
    for (const stored of [3, 0]) {
      const command = rig.start('collector', 'replay', '--site', 'Main');
      assert.equal(await command.exited, 0, command.stderr);
      assert.match(command.stdout, new RegExp(`^${stored} records stored`));
    }
    assert.deepEqual(
      rig.records().map(({ message }) => message),
      numbers(3).map(messageOf),
    );
    assert.deepEqual(
      rig.rejects().map(({ raw }) => raw),
      ['left alone'],
    );

    const all = rig.start('collector', 'replay');
    assert.equal(await all.exited, 1);
    assert.match(all.stdout, /1 lines still rejected\nThe first of those: /);
    assert.equal(rig.rejects().length, 1);
  });
}

test("root's replay leaves the store to its owner", { skip: process.getuid() !== 0 && 'needs root' }, async (t) => {
  const rig = await Rig.create(t);
  const collector = await rig.startCollector();
  await rig.post([eventOf(0)]);
  await collector.stop();
  const paths = () => ['', ...readdirSync(rig.dataDir, { recursive: true })].map((name) => join(rig.dataDir, name));
  for (const path of paths()) chownSync(path, 4242, 4242);
  chmodSync(rig.folder, 0o700);

  Object.assign(rig.collector.websites[0], LOG4J);
  const command = rig.start('collector', 'replay');
  assert.equal(await command.exited, 0, command.stderr);
  assert.equal(rig.records().length, 1);
  assert.deepEqual([...new Set(paths().map((path) => statSync(path).uid))], [4242]);
});
