import assert from 'node:assert/strict';
import { createHash, createHmac } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { test } from 'node:test';
import { temporaryFolder } from '../../../shared/testing/folder.ts';
import { serve } from '../../../shared/testing/ports.ts';
import { trafficLines } from '../../../shared/testing/traffic.ts';
import { type S3Config, sourceSchema } from '../config.ts';
import { Pulling, upTo } from '../testing/pulling.ts';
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
