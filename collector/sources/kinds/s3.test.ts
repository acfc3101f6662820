import assert from 'node:assert/strict';
import { createHash, createHmac } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import type { IncomingMessage } from 'node:http';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { gzipSync } from 'node:zlib';
import { needRclone } from '../../../shared/testing/debian.ts';
import { temporaryFolder } from '../../../shared/testing/folder.ts';
import { accepts, freePort, serve } from '../../../shared/testing/ports.ts';
import { Running } from '../../../shared/testing/process.ts';
import { trafficLines, upTo } from '../../../shared/testing/traffic.ts';
import { waitFor } from '../../../shared/testing/wait.ts';
import { type S3Config, sourceSchema } from '../../config/sources.ts';
import { refuse, scriptedBucket } from '../testing/bucket.ts';
import { Pulling } from '../testing/pulling.ts';
import { serveS3 } from '../testing/servers.ts';
import { S3Remote } from './s3.ts';
import { addressOf } from './s3-address.ts';

const ODD_KEYS = ['a b', 'a+b', 'a%20b', 'a&b=<c>', "it's (1)!*", 'q?x#y', '日志', '007'];

const configOf = (keys: object): S3Config =>
  sourceSchema.parse({ id: 's', type: 's3', bucket: 'logs', ...keys }) as S3Config;

test('more than a page of objects, odd keys, late and overwritten ones', async (t) => {
  const bucket = await serveS3(t, temporaryFolder());
  const keys = [...ODD_KEYS, ...upTo(1000)].map((name) => `prod/${name}.log`);
  for (const [n, key] of keys.entries()) await bucket.put(key, trafficLines(n, 1).trimEnd());
  for (const key of ['test/1.log', 'prod/notes.txt']) await bucket.put(key, 'not wanted\n');
  const pulling = new Pulling(t, { ...bucket.source(), prefix: 'prod/', pattern: '*.log' });
  assert.equal(await pulling.once(), undefined);
  assert.deepEqual(new Set(pulling.records().map(({ file }) => file)), new Set(keys));

  await bucket.put('prod/!first in order.log', trafficLines(keys.length, 1));
  await bucket.put('prod/a b.log', trafficLines(keys.length + 1, 1));
  await bucket.put('prod/a+b.log', trafficLines(1, 1) + trafficLines(keys.length + 2, 1));
  assert.equal(await pulling.once(), undefined);
  assert.deepEqual([pulling.numbers(), pulling.records('rejects')], [upTo(keys.length + 3), []]);
});

test('rclone, which answers a range with 200 and checks signatures', async (t) => {
  const rclone = needRclone(t);
  if (!rclone) return;
  const [folder, port] = [temporaryFolder(), await freePort()];
  mkdirSync(join(folder, 'logs'));
  writeFileSync(join(folder, 'logs/a b.log'), trafficLines(0, 10_000));
  writeFileSync(join(folder, 'logs/b.log.gz'), gzipSync(trafficLines(10_000, 2000), { level: 0 }));
  const flags = [
    '--addr',
    `127.0.0.1:${port}`,
    '--auth-key',
    'reader,secret',
    '--dir-cache-time',
    '0s',
    '--config',
    '',
  ];
  new Running(t, [rclone, 'serve', 's3', folder, ...flags]);
  await waitFor('rclone to listen', () => accepts(port));
  const source = { type: 's3', endpoint: `http://127.0.0.1:${port}`, bucket: 'logs', accessKey: 'reader' };
  const pulling = new Pulling(t, { ...source, secretKey: 'secret' });
  assert.equal(await pulling.once(), undefined);
  writeFileSync(join(folder, 'logs/a b.log'), trafficLines(0, 10_000) + trafficLines(12_000, 10));
  assert.equal(await pulling.once(), undefined);
  assert.deepEqual([pulling.numbers(), pulling.records('rejects')], [upTo(12_010), []]);
  assert.match((await new Pulling(t, { ...source, secretKey: 'wrong' }).once()) ?? '', /SignatureDoesNotMatch/);
});

test("pattern's last part is matched against a key's last part", async (t) => {
  const bucket = await scriptedBucket(t);
  for (const [n, key] of ['a.log', 'web/a.log', 'other/deep/a.log', 'web/a.txt', 'a.log/b'].entries()) {
    bucket.objects.set(key, { bytes: trafficLines(n, 1) });
  }
  for (const pattern of ['*.log', 'web/*.log']) {
    const pulling = new Pulling(t, { ...bucket.source, pattern });
    assert.deepEqual([await pulling.once(), pulling.numbers()], [undefined, upTo(3)]);
  }
});

// Most of their time goes to the pauses between tries.
describe('a busy service', { concurrency: true }, () => {
  for (const [what, victim] of Object.entries({ listing: '', object: 'a.log' })) {
    test(`is asked again for the ${what}`, async (t) => {
      const bucket = await scriptedBucket(t);
      bucket.objects.set('a.log', { bytes: trafficLines(0, 5) });
      const refusals: [number, string][] = [
        [500, 'InternalError'],
        [503, ''],
        [400, 'SlowDown'],
      ];
      bucket.answer = ({ key, reply }) => {
        const refusal = key === victim && refusals.shift();
        return refusal && refuse(reply, ...refusal);
      };
      const pulling = new Pulling(t, bucket.source);
      assert.deepEqual([await pulling.once(), pulling.numbers(), bucket.asked.length], [undefined, upTo(5), 5]);
    });
  }

  test('is given up after five tries', async (t) => {
    const bucket = await scriptedBucket(t);
    bucket.answer = ({ reply }) => refuse(reply, 503, 'SlowDown');
    assert.match((await new Pulling(t, bucket.source).once()) ?? '', /503 SlowDown: it was busy/);
    assert.equal(bucket.asked.length, 5);
  });
});

/** Signature Version 4 of the request as it arrived. s3rver takes any signature of that version. */
function signatureOf({ url = '', headers }: IncomingMessage, secret: string): string {
  const [, scope = '', signed = ''] =
    /Credential=\w+\/(\S+), SignedHeaders=(\S+),/.exec(headers.authorization ?? '') ?? [];
  const [path, query = ''] = url.split('?');
  const lines = signed.split(';').map((name) => `${name}:${headers[name]}\n`);
  const request = [
    'GET',
    path,
    query.split('&').sort().join('&'),
    lines.join(''),
    signed,
    headers['x-amz-content-sha256'],
  ];
  const text = [
    'AWS4-HMAC-SHA256',
    headers['x-amz-date'],
    scope,
    createHash('sha256').update(request.join('\n')).digest('hex'),
  ];
  const sign = (key: Buffer, part: string): Buffer => createHmac('sha256', key).update(part).digest();
  return [...scope.split('/'), text.join('\n')].reduce(sign, Buffer.from(`AWS4${secret}`)).toString('hex');
}

test('requests are signed with the AWS variables, whatever the key', async (t) => {
  const requests: IncomingMessage[] = [];
  const endpoint = await serve(t, (request, reply) => {
    requests.push(request);
    reply.end('<ListBucketResult><IsTruncated>false</IsTruncated></ListBucketResult>');
  });
  const env = {
    AWS_ACCESS_KEY_ID: 'id',
    AWS_SECRET_ACCESS_KEY: 'secret',
    AWS_SESSION_TOKEN: 'token',
    AWS_REGION: 'eu-west-3',
  };
  const remote = new S3Remote(configOf({ endpoint, prefix: "a b+/日'*" }), 10_000, env);
  t.after(() => remote.close());
  const { signal } = new AbortController();
  await remote.list(signal);
  for (const key of [...ODD_KEYS, 'a//b/../c'])
    (await remote.open({ name: key, address: key }, { from: 0 }, signal)).close();
  assert.equal(requests.length, ODD_KEYS.length + 2);
  for (const request of requests) {
    assert.match(
      request.headers.authorization ?? '',
      new RegExp(`/eu-west-3/s3/.*=${signatureOf(request, 'secret')}$`),
    );
    assert.equal(request.headers['x-amz-security-token'], 'token');
    const unsigned = Object.keys(request.headers).filter((name) => !request.headers.authorization?.includes(name));
    assert.deepEqual(
      unsigned.filter((name) => name.startsWith('x-amz-')),
      [],
    );
  }
});

test('each service gets the style and the region that it needs', () => {
  const cases: [object, string, string][] = [
    [{ region: 'eu-west-1' }, 'https://logs.s3.eu-west-1.amazonaws.com', 'eu-west-1'],
    [{ bucket: 'a.b' }, 'https://s3.us-east-1.amazonaws.com/a.b', 'us-east-1'],
    [{ endpoint: 'https://oss-cn-hangzhou.aliyuncs.com' }, 'https://logs.oss-cn-hangzhou.aliyuncs.com', 'cn-hangzhou'],
    [
      { endpoint: 'https://logs.cos.ap-beijing.myqcloud.com' },
      'https://logs.cos.ap-beijing.myqcloud.com',
      'ap-beijing',
    ],
    [{ endpoint: 'http://minio:9000/' }, 'http://minio:9000/logs', 'us-east-1'],
    [{ endpoint: 'http://minio:9000', pathStyle: false }, 'http://logs.minio:9000', 'us-east-1'],
  ];
  for (const [keys, ...expected] of cases) {
    const { url, path, region } = addressOf(configOf(keys), {});
    assert.deepEqual([url.origin + path, region], expected);
  }
});
