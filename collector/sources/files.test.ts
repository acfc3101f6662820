// What a source makes of a folder's files, whether the tailer reads them or they are fetched.
import assert from 'node:assert/strict';
import { appendFileSync, renameSync, rmSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { RECENT_BYTES } from '../../shared/tail/options.ts';
import { freePort, serve } from '../../shared/testing/ports.ts';
import { trafficLines, upTo } from '../../shared/testing/traffic.ts';
import { waitFor } from '../../shared/testing/wait.ts';
import { scenariosOf } from './testing/scene.ts';

const scenario = scenariosOf('local', 'http');

scenario('the newest files come first, and unchanged ones are not fetched again', async ({ pulling, put, relay }) => {
  for (let n = 0; n < 50; n++) {
    const [name, text] = [`log-${(n * 7) % 50}x`, trafficLines(n * 10, 10)];
    put(n % 3 ? name : `${name}.gz`, n % 3 ? text : gzipSync(text), n + 1);
  }
  assert.equal(await pulling.once(), undefined);
  assert.deepEqual(pulling.numbers(), upTo(500));
  // Local files are read up to 16 at a time.
  const order = pulling.arrivals().flatMap((n) => (n % 10 ? [] : n / 10));
  assert.ok(
    order.every((age, place) => age - place < (relay ? 1 : 16)),
    order.join(),
  );
  if (!relay) return;
  relay.bytes = 0;
  assert.equal(await pulling.once(), undefined);
  assert.ok(relay.bytes < 10_000, `${relay.bytes} bytes were fetched`);
});

scenario('of a huge file the end comes first, and the rest survives a stop and a rotation', async (scene) => {
  const { pulling, put, path } = scene;
  const count = 4000;
  const text = trafficLines(0, count).replaceAll('"\n', `${'x'.repeat((2.5 * RECENT_BYTES) / count)}"\n`);
  put('access.log', text);
  pulling.system = { parseBatchSize: 20, backfillMaxBytesPerRun: 1 };
  const { core, sources, stop } = await pulling.start();
  const seen: number[] = [];
  let stored = 0;
  await new Promise<void>((resolve) => {
    core.ingest.onCommit = (_, counts) => {
      stored += counts.stored;
      seen.push(sources.progress().percent - (100 * stored) / count);
      if (stored === counts.stored) appendFileSync(path('access.log'), trafficLines(count, 1));
      if (stored > 0.8 * count) resolve(stop());
    };
  });
  assert.ok(
    seen.every((error) => Math.abs(error) < 3),
    'the progress is what is stored',
  );
  const arrivals = pulling.arrivals();
  assert.ok((arrivals[0] as number) > count / 2 && arrivals.includes(0) && arrivals.length < count);
  assert.ok(arrivals.includes(count), 'a new line does not wait for the backfill');

  put('access.log.1.gz', gzipSync(text + trafficLines(count, 2), { level: 1 }));
  put('access.log', trafficLines(count + 2, 5));
  assert.equal(await pulling.once(), undefined);
  assert.deepEqual(pulling.numbers(), upTo(count + 7));
});

scenario('a huge file is split between events, not within one', async ({ pulling, put }) => {
  pulling.site = { logType: 'log4j', logFormat: '%p %d %m%n' };
  const event = `ERROR 2026-01-02 03:04:05,006 failed\n${`[1] ${'x'.repeat(1000)}\n`.repeat(99)}`;
  put('app.log', event.repeat(200));
  assert.equal(await pulling.once(), undefined);
  const lineCounts = pulling.records().map(({ message }) => String(message).split('\n').length);
  assert.deepEqual(lineCounts, new Array(200).fill(100));
});

scenario('a lone file is followed into its rotated copies, but older ones are left', async (scene) => {
  const { pulling, put, path, only } = scene;
  only('access.log');
  put('access.log.1', trafficLines(9000, 10), 5);
  put('access.log', trafficLines(0, 10), 4);
  assert.equal(await pulling.once(), undefined);
  renameSync(path('access.log.1'), path('access.log.2'));
  put('access.log.1', trafficLines(0, 15), 3);
  put('access.log', trafficLines(15, 30), 2);
  assert.equal(await pulling.once(), undefined);
  assert.deepEqual(pulling.numbers(), upTo(45));

  // Two rotations: one file was never seen under the configured name.
  rmSync(path('access.log.2'));
  put('access.log.2.gz', gzipSync(trafficLines(15, 35)), 1);
  put('access.log.1', trafficLines(50, 10));
  put('access.log', '');
  assert.equal(await pulling.once(), undefined);
  assert.deepEqual(pulling.numbers(), upTo(60));
});

scenario('a file that is replaced is read anew, be it longer, shorter or as long', async ({ pulling, put, only }) => {
  only('access.log');
  const padded = (from: number): string => trafficLines(from, 10).padEnd(5000, '\n');
  const contents = [trafficLines(0, 10), trafficLines(10, 40), padded(50), padded(60)];
  put('access.log', '');
  await pulling.start();
  for (const [index, content] of contents.entries()) {
    put('access.log', content);
    await waitFor('the new content', () => pulling.numbers().length >= ([10, 50, 60, 70][index] as number));
  }
  assert.deepEqual(pulling.numbers(), upTo(70));
});

scenario('files with one long banner are told apart, and an older copy adds nothing', async ({ pulling, put }) => {
  const banner = `${' '.repeat(2000)}\n`;
  put('a.log', banner + trafficLines(0, 50), 1);
  put('a.log.copy.gz', gzipSync(banner + trafficLines(0, 30)), 2);
  put('b.log', banner + trafficLines(50, 10), 3);
  put('c.log', banner + trafficLines(60, 90), 4);
  assert.equal(await pulling.once(), undefined);
  assert.deepEqual(pulling.numbers(), upTo(150));
});

scenario('a last line waits for its newline, unless the file is at rest', async ({ pulling, put }) => {
  put('old.log', trafficLines(0, 2).trimEnd(), 1);
  put('live.log', trafficLines(2, 2).slice(0, -20));
  assert.equal(await pulling.once(), undefined);
  assert.deepEqual(pulling.numbers(), upTo(3));
  put('live.log', trafficLines(2, 2));
  assert.equal(await pulling.once(), undefined);
  assert.deepEqual([pulling.numbers(), pulling.records('rejects')], [upTo(4), []]);
});

scenario('a gzip file that is still being written is tried again', async ({ pulling, put }) => {
  const packed = gzipSync(trafficLines(0, 5000));
  for (const length of [1, 30, packed.length >> 1, packed.length - 3]) {
    put('a.gz', packed.subarray(0, length));
    if (length > 1) assert.match((await pulling.once()) ?? '', /a\.gz: .* still being written/);
    else await pulling.once();
  }
  put('a.gz', packed);
  assert.equal(await pulling.once(), undefined);
  assert.deepEqual([pulling.numbers(), pulling.records('rejects')], [upTo(5000), []]);
});

scenario('a file that cannot be unpacked says why, and holds up no other', async ({ pulling, put, relay }) => {
  put('a.gz', gzipSync(trafficLines(100, 100)).fill(0xff, 10, 60));
  put('b.log', trafficLines(0, 10), 1);
  assert.match((await pulling.once()) ?? '', /a\.gz: its compressed data is damaged/);
  assert.deepEqual(pulling.numbers(), upTo(10));
  // A local file may be zstd too.
  put('a.gz', Buffer.from(relay ? '28b52ffd0000' : '504b03041400', 'hex'));
  assert.match((await pulling.once()) ?? '', relay ? /compressed with zstd/ : /a tar or zip archive/);
  put('a.gz', trafficLines(10, 10));
  const { source } = pulling;
  pulling.source = { ...source, compression: 'gz' };
  assert.match((await pulling.once()) ?? '', /a\.gz: it is not gzip/);
  pulling.source = { ...source, compression: 'none' };
  assert.equal(await pulling.once(), undefined);
  assert.deepEqual(pulling.numbers(), upTo(20));
});

scenario('UTF-16, a hole of NULs and an overlong line lose no neighbour', async ({ pulling, put }) => {
  const long = `${'y'.repeat(3_000_000)}\n`;
  put('wide.log', Buffer.from(`\ufeff${trafficLines(0, 5)}\u0a41\u4100${long}${trafficLines(5, 5)}`, 'utf16le'));
  put('holed.log', '\0'.repeat(2_000_000) + trafficLines(10, 5) + long + trafficLines(15, 5));
  assert.equal(await pulling.once(), undefined);
  assert.deepEqual(pulling.numbers(), upTo(20));
  assert.deepEqual(new Set(pulling.records('rejects').map(({ size }) => size)), new Set([3_000_001, 6_000_006]));
});

// A local file is held open, so its deletion loses nothing.
scenariosOf('http')('bytes that went away unread are counted until they turn up', async ({ pulling, put, path }) => {
  const text = trafficLines(0, 11);
  put('a.log', text.slice(0, -7));
  const { sources } = await pulling.start();
  await waitFor('the whole lines', () => pulling.numbers().length === 10);
  rmSync(path('a.log'));
  await waitFor('the loss to show', () => sources.status()[0]?.lostBytes === trafficLines(10, 1).length - 7);
  assert.equal(pulling.messages.filter((message) => /went away with \d+ bytes unread/.test(message)).length, 1);
  put('a.log.gz', gzipSync(text));
  await waitFor('the loss to go', () => sources.status()[0]?.lostBytes === 0);
  assert.deepEqual(pulling.numbers(), upTo(11));
});

scenario('a source that is down or silent shows its error and holds up no other', async ({ pulling, put }, t) => {
  put('a.log', trafficLines(0, 10));
  pulling.system = { httpSourceTimeout: '1s' };
  pulling.source = [
    { id: 'silent', type: 'http', url: `${await serve(t, () => {})}/a.log` },
    { id: 'down', type: 'http', url: `http://127.0.0.1:${await freePort()}/a.log` },
    pulling.source,
  ];
  const { sources } = await pulling.start();
  await waitFor('the errors and the lines', () => sources.status()[0]?.error && pulling.numbers().length === 10);
  assert.match(sources.status()[0]?.error ?? '', /no answer for 1 s/);
  assert.match(sources.status()[1]?.error ?? '', /the connection was refused/);
});
