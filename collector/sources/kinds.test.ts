// One suite for every kind of source: the built collector against the kind's real server.
import assert from 'node:assert/strict';
import { copyFileSync, readFileSync, renameSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';
import { Rig } from '../../shared/testing/rig.ts';
import { waitFor } from '../../shared/testing/wait.ts';
import { partsOf } from '../index/part.ts';
import type { Status } from '../status/status.ts';
import { StoreView } from '../store/store-view.ts';
import { startRelay } from './testing/relay.ts';
import { type Serve, serveHttp, serveLocal, serveS3, serveSftp, WRONG_PASSWORD } from './testing/servers.ts';

const KINDS: Record<string, Serve> = {
  local: serveLocal,
  http: serveHttp(),
  'http with no ranges': serveHttp('max_ranges 0;'),
  sftp: serveSftp,
  s3: serveS3,
};

/** In two members, as when archives are joined. */
function gzipAway(path: string): void {
  const bytes = readFileSync(path);
  writeFileSync(
    `${path}.gz`,
    Buffer.concat([bytes.subarray(0, 777), bytes.subarray(777)].map((part) => gzipSync(part))),
  );
  rmSync(path);
}

for (const [kind, serve] of Object.entries(KINDS)) {
  test(`${kind}: every line is stored once`, async (t) => {
    const rig = await Rig.create(t);
    const { log } = rig;
    const served = await serve(t, dirname(log));
    if (!served) return;
    const relay = served.port ? await startRelay(t, served.port) : undefined;
    const configure = (wrong: boolean): void => {
      const sources = [{ id: 'pull', pollInterval: '50ms', ...served.source(relay?.port, wrong) }];
      rig.collector.websites = [{ id: 'main', name: 'Main', sources }];
    };
    const status = async (): Promise<Status> => (await rig.fetch('/api/status')).json() as Promise<Status>;
    const allOnce = async (): Promise<void> => {
      await served.publish?.();
      await rig.allStored();
      await waitFor('the source to be at rest', async () => {
        const { log_parsing, log_parsing_progress, sources } = await status();
        return !log_parsing && log_parsing_progress === 100 && !sources[0]?.error;
      });
      assert.deepEqual(rig.tally(), { lost: 0, repeated: 0, rejected: 0 });
    };
    configure(false);
    rig.collector.system.parseBatchSize = 100;
    rig.append(50, `${log}.9`);
    gzipAway(`${log}.9`);
    rig.append(50);
    await served.publish?.();
    let collector = await rig.startCollector();

    await t.test('as a file grows', async () => {
      await allOnce();
      rig.append(30);
      await allOnce();
    });

    await t.test('after a rename, with lines that went to the old file', async () => {
      rig.append(10);
      renameSync(log, `${log}.1`);
      rig.append(10, `${log}.1`);
      rig.append(200);
      await allOnce();
    });

    await t.test('after a copy and a truncation', async () => {
      rig.append(10);
      copyFileSync(log, `${log}.2`);
      truncateSync(log);
      rig.append(20);
      await allOnce();
    });

    await t.test('when rotated files are gzipped while the collector is stopped', async () => {
      assert.equal(await collector.stop(), 0);
      rig.append(10);
      renameSync(log, `${log}.3`);
      for (const n of [1, 2, 3]) gzipAway(`${log}.${n}`);
      rig.append(10);
      await served.publish?.();
      collector = await rig.startCollector();
      await allOnce();
    });

    if (relay) {
      await t.test('when connections are cut in the middle', async () => {
        relay.cuts.push(150_001, 70_003, 190_007);
        rig.append(3000);
        await allOnce();
        assert.deepEqual(relay.cuts, []);
      });
    }

    await t.test('after kill -9 in a plain file and in a gzipped one', async () => {
      await collector.stop();
      rig.collector.system.parseBatchSize = 10;
      for (const path of [log, `${log}.4`]) {
        const before = rig.written;
        rig.append(3000, path);
        if (path !== log) gzipAway(path);
        await served.publish?.();
        collector = await rig.startCollector();
        await waitFor('the first of the new lines', async () => (await status()).store.records > before);
        await collector.stop('SIGKILL');
        assert.equal(await rig.start('collector', '-once').exited, 0);
        assert.deepEqual(rig.tally(), { lost: 0, repeated: 0, rejected: 0 });
      }
      const store = await StoreView.open(rig.dataDir);
      for (const segment of store.segments.values())
        assert.equal([...partsOf(store, segment)].at(-1)?.to, segment.bytes, '-once leaves the index built');
    });

    if (!relay) return;
    await t.test('and wrong credentials are explained without being shown', async () => {
      configure(true);
      const runs = [rig.start('collector', '-check'), rig.start('collector', '-once')];
      for (const run of runs) {
        assert.equal(await run.exited, 1);
        assert.match(run.stdout, /check (the user, the password|"user" and "auth"|"accessKey")/);
        assert.ok(!(run.stdout + run.stderr).includes(WRONG_PASSWORD));
      }
    });
  });
}
