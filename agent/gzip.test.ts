import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { test } from 'node:test';
import { trafficLines } from '../shared/testing/traffic.ts';
import { gzipBatch } from './gzip.ts';

test("a backlog's batch gets as small as by zlib, and gzip itself reads both", async () => {
  const body = Buffer.from(trafficLines(0, 4000));
  const [ofBacklog, byZlib] = [await gzipBatch({ body, more: true }), await gzipBatch({ body })];
  assert.notDeepEqual(ofBacklog, byZlib);
  assert.ok(ofBacklog.length <= byZlib.length, `${ofBacklog.length} bytes against ${byZlib.length}`);
  for (const input of [ofBacklog, byZlib])
    assert.ok(execFileSync('gzip', ['-dc'], { input, maxBuffer: 2 * body.length }).equals(body));
});
