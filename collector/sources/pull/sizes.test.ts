// A file is done only when the size that its listing or header gave has been read.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { gzipSync } from 'node:zlib';
import { trafficLines, upTo } from '../../../shared/testing/traffic.ts';
import { waitFor } from '../../../shared/testing/wait.ts';
import { type Asked, scriptedBucket } from '../testing/bucket.ts';
import { Pulling } from '../testing/pulling.ts';

type Answer = (asked: Asked) => unknown;

/** More than the first range that is asked for, even in gzip at level 0. */
const COUNT = 1500;
const TEXT = trafficLines(0, COUNT);
const FIRST_RANGE = 256 * 1024;

/** Each sends the range that was asked for, and says so in its own way. */
const RANGES: Record<string, Answer> = {
  '200 with Content-Range': ({ reply, part, range, bytes }) =>
    reply.setHeader('content-range', `${range}/${bytes.length}`).end(part),
  '200 with an unknown total': ({ reply, part, range }) => reply.setHeader('content-range', `${range}/*`).end(part),
  '206 with an unknown total, and a limit': ({ reply, part, from }) => {
    const sent = part.subarray(0, 300_000);
    return reply.writeHead(206, { 'content-range': `bytes ${from}-${from + sent.length - 1}/*` }).end(sent);
  },
  '200 with only Content-Length': ({ reply, part }) => reply.end(part),
  '200 in chunks': ({ reply, part }) => reply.writeHead(200).end(part),
};

/** Each ends properly, after the first `length` bytes of the file. */
const SHORT: Record<string, (length: number) => Answer> = {
  'with Content-Length':
    (length) =>
    ({ reply, bytes }) =>
      reply.end(bytes.subarray(0, length)),
  'in chunks':
    (length) =>
    ({ reply, bytes }) =>
      reply.writeHead(200).end(bytes.subarray(0, length)),
  'with an unknown total':
    (length) =>
    ({ reply, bytes }) =>
      reply.writeHead(206, { 'content-range': `bytes 0-${length - 1}/*` }).end(bytes.subarray(0, length)),
  'with the true total':
    (length) =>
    ({ reply, bytes }) =>
      reply.setHeader('content-range', `bytes 0-${length - 1}/${bytes.length}`).end(bytes.subarray(0, length)),
};

function assertExact(pulling: Pulling, count: number): void {
  assert.deepEqual([pulling.numbers(), pulling.records('rejects')], [upTo(count), []]);
}

// Most of their time goes to the pauses between passes.
describe('sizes', { concurrency: true }, () => {
  for (const [name, answer] of Object.entries(RANGES)) {
    test(`all is read where a range is answered ${name}`, async (t) => {
      const bucket = await scriptedBucket(t);
      bucket.answer = (asked) => asked.request.headers.range && answer(asked);
      const url = `${bucket.url}/a.log`;
      const strict = name.includes('Content-Range') ? [{ type: 'http', url, rangePolicy: 'range' }] : [];
      const pullings = [bucket.source, { type: 'http', url }, ...strict].map((source) => new Pulling(t, source));
      for (const count of [COUNT, COUNT + 10]) {
        bucket.objects.set('a.log', { bytes: trafficLines(0, count) });
        for (const pulling of pullings) {
          assert.equal(await pulling.once(), undefined);
          assertExact(pulling, count);
        }
      }
      bucket.objects.set('a.log', { bytes: gzipSync(TEXT, { level: 0 }) });
      const packed = new Pulling(t, bucket.source);
      assert.equal(await packed.once(), undefined);
      assertExact(packed, COUNT);
    });
  }

  for (const [name, cutAt] of Object.entries(SHORT)) {
    const firstMember = gzipSync(trafficLines(0, 700));
    const files: [kind: string, bytes: Buffer | string, lengths: number[]][] = [
      ['plain', TEXT, [100_001, 50_001, 301]],
      ['gzip', Buffer.concat([firstMember, gzipSync(trafficLines(700, COUNT - 700))]), [firstMember.length, 3000]],
    ];
    for (const [kind, bytes, lengths] of files) {
      test(`a ${kind} object that comes short ${name} is an error until it comes whole`, async (t) => {
        const bucket = await scriptedBucket(t);
        bucket.objects.set('a.log', { bytes });
        const pulling = new Pulling(t, bucket.source);
        for (const length of lengths) {
          bucket.answer = (asked) => asked.key && cutAt(length)(asked);
          assert.match((await pulling.once()) ?? '', /^a\.log: the server (gave \d+ bytes fewer|sent only a part)/);
        }
        const { sources } = await pulling.start();
        await waitFor('the error to show', () => sources.status()[0]?.error);
        bucket.answer = undefined;
        await waitFor('the error to go', () => !sources.status()[0]?.error && pulling.numbers().length >= COUNT);
        assertExact(pulling, COUNT);
      });
    }
  }

  test("a file that is shorter than its index says is an error, and the index's other files are read", async (t) => {
    const bucket = await scriptedBucket(t);
    const names = ['a', 'b', 'c', 'd', 'e'];
    for (const [n, name] of names.entries()) bucket.objects.set(name, { bytes: trafficLines(n * 10, 10) });
    const items = names.map((path) => ({ path, size: path === 'a' ? 1 : 9999 }));
    bucket.answer = ({ key, reply }) => !key && reply.end(JSON.stringify(items));
    const pulling = new Pulling(t, { type: 'http', index: { url: `${bucket.url}/` } });
    assert.match((await pulling.once()) ?? '', /bytes fewer .*\(and 3 more\)/);
    assertExact(pulling, 50);
  });

  test("a reply with a Content-Encoding is whole if either of its lengths reaches the index's size", async (t) => {
    const bucket = await scriptedBucket(t);
    const texts = { plain: trafficLines(0, 50), packed: trafficLines(50, 1), short: trafficLines(51, 49) };
    for (const [key, bytes] of Object.entries(texts)) bucket.objects.set(key, { bytes });
    const bodyOf = (key: string): Buffer => gzipSync(texts[key], { level: key === 'packed' ? 0 : 1 });
    const sizes = { plain: texts.plain.length, packed: bodyOf('packed').length, short: texts.short.length + 500 };
    const items = Object.entries(sizes).map(([path, size]) => ({ path, size }));
    bucket.answer = ({ key, reply }) =>
      key ? reply.setHeader('content-encoding', 'gzip').end(bodyOf(key)) : reply.end(JSON.stringify(items));
    const pulling = new Pulling(t, { type: 'http', index: { url: `${bucket.url}/` } });
    assert.match((await pulling.once()) ?? '', /short: the server gave 500 bytes fewer[^(]*$/);
    assertExact(pulling, 100);
  });

  for (const count of [1, 100]) {
    test(`an object that is replaced by ${count} lines after the listing is no error`, async (t) => {
      const bucket = await scriptedBucket(t);
      bucket.objects.set('a.log', { bytes: trafficLines(5000, COUNT) });
      bucket.answer = ({ key }) => {
        if (!key) queueMicrotask(() => bucket.objects.set('a.log', { bytes: trafficLines(0, count).trimEnd() }));
      };
      const pulling = new Pulling(t, bucket.source);
      assert.equal(await pulling.once(), undefined);
      assertExact(pulling, count);
    });
  }

  for (const type of ['s3', 'http']) {
    test(`${type}: the rest is fetched of a file that a memo calls done after its first range`, async (t) => {
      const bucket = await scriptedBucket(t);
      const start = TEXT.slice(0, TEXT.lastIndexOf('\n', FIRST_RANGE - 1)).padEnd(FIRST_RANGE, '\n');
      const whole = start + TEXT.slice(start.trimEnd().length + 1);
      const pulling = new Pulling(t, type === 's3' ? bucket.source : { type, url: `${bucket.url}/a.log` });
      bucket.objects.set('a.log', { bytes: start });
      assert.equal(await pulling.once(), undefined);

      // The memo gets the versions of the whole file, and keeps the size of the range.
      const core = await pulling.open();
      bucket.objects.set('a.log', { bytes: whole });
      const served = (await fetch(`${bucket.url}/a.log`, { method: 'HEAD' })).headers.get('etag');
      const table = 'files main "pull"';
      const [[name, memo] = []] = core.store.notes(table);
      assert.equal((memo as { size: number }).size, FIRST_RANGE);
      const listed = type === 's3' ? `${whole.length} ${served}` : undefined;
      await core.store.commit({ notes: [[table, String(name), { ...(memo as object), listed, served }]] });
      await core.store.close();

      assert.equal(await pulling.once(), undefined);
      assertExact(pulling, COUNT);
      const fetched: string[] = [];
      bucket.answer = ({ key }) => void (key && fetched.push(key));
      assert.deepEqual([await pulling.once(), fetched], [undefined, []]);
    });
  }
});
