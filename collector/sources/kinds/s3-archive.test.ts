// Objects in archive storage classes are skipped with one notice, until they are restored.
import assert from 'node:assert/strict';
import { type TestContext, test } from 'node:test';
import { Rig } from '../../../shared/testing/rig.ts';
import { trafficLines, upTo } from '../../../shared/testing/traffic.ts';
import { waitFor } from '../../../shared/testing/wait.ts';
import { refuse, type ScriptedBucket, scriptedBucket } from '../testing/bucket.ts';
import { Pulling } from '../testing/pulling.ts';

const NOTICE = /skipped until they are restored/;

const restoreStatus = (inProgress: boolean): string =>
  `<RestoreStatus><IsRestoreInProgress>${inProgress}</IsRestoreInProgress></RestoreStatus>`;

/** Each object has one line, and its number as its key. Those in `frozen` are refused. */
async function bucketOf(t: TestContext, classes: string[], frozen: Set<number>): Promise<ScriptedBucket> {
  const bucket = await scriptedBucket(t);
  for (const [n, name] of classes.entries()) {
    bucket.objects.set(String(n), { bytes: trafficLines(n, 1), listed: `<StorageClass>${name}</StorageClass>` });
  }
  bucket.answer = ({ key, reply }) => key && frozen.has(Number(key)) && refuse(reply, 403, 'InvalidObjectState');
  return bucket;
}

const noticesOf = ({ messages }: Pulling): string[] => messages.filter((message) => NOTICE.test(message));
const pollsOf = ({ asked }: ScriptedBucket): number => asked.filter((key) => key === '').length;

test('-once reads what the server gives, whatever its class, and a later run reads what was restored', async (t) => {
  const frozen = new Set([3, 4, 5, 6]);
  const classes = [
    'STANDARD',
    'GLACIER_IR',
    'ARCHIVE',
    'GLACIER',
    'DEEP_ARCHIVE',
    'ColdArchive',
    'INTELLIGENT_TIERING',
  ];
  const bucket = await bucketOf(t, classes, frozen);
  const pulling = new Pulling(t, bucket.source);
  assert.deepEqual([await pulling.once(), pulling.numbers()], [undefined, upTo(3)]);
  assert.equal(noticesOf(pulling).length, 1);
  assert.match(noticesOf(pulling).join(), /3 and 3 more/);

  const rig = await Rig.create(t);
  rig.collector.websites = [{ name: 'Main', sources: [{ id: 's3', ...bucket.source }] }];
  const check = rig.start('collector', '-check');
  assert.equal(await check.exited, 0);
  assert.match(check.stdout, /3 files[\s\S]*Note: .* restored: \d and 3 more/);

  frozen.clear();
  assert.deepEqual([await pulling.once(), pulling.numbers(), noticesOf(pulling)], [undefined, upTo(7), []]);
});

test('a running collector asks for one archived object at each poll, and finds those that were restored', async (t) => {
  const frozen = new Set(upTo(10));
  const bucket = await bucketOf(t, [...Array(9).fill('GLACIER'), 'INTELLIGENT_TIERING'], frozen);
  const pulling = new Pulling(t, bucket.source);
  const { sources } = await pulling.start();
  await waitFor('twelve polls', () => pollsOf(bucket) > 12);
  // The object whose class says nothing is asked for at once, besides.
  assert.ok(bucket.asked.length <= 2 * pollsOf(bucket) + 1, bucket.asked.join());
  const { error, unreadBytes } = sources.status()[0] ?? {};
  assert.deepEqual([error, unreadBytes, sources.progress().active], [undefined, 0, false]);
  for (const n of [4, 9]) frozen.delete(n);
  await waitFor('the restored objects', () => pulling.numbers().length === 2);
  assert.deepEqual([pulling.numbers(), noticesOf(pulling).length], [[4, 9], 1]);
});

test('where the listing reports restores, an object is asked for only once it is restored', async (t) => {
  const frozen = new Set([0, 1]);
  const bucket = await bucketOf(t, ['GLACIER', 'DEEP_ARCHIVE'], frozen);
  const { answer } = bucket;
  bucket.answer = (asked) => {
    const isAsked = asked.request.headers['x-amz-optional-object-attributes'] === 'RestoreStatus';
    const listed = `<StorageClass>GLACIER</StorageClass>${isAsked ? restoreStatus(frozen.has(0)) : ''}`;
    if (!asked.key) bucket.objects.set('0', { bytes: trafficLines(0, 1), listed });
    return answer?.(asked);
  };
  const pulling = new Pulling(t, bucket.source);
  await pulling.start();
  await waitFor('three polls', () => pollsOf(bucket) > 3);
  frozen.delete(0);
  await waitFor('the restored object', () => pulling.numbers().length === 1);
  assert.deepEqual([bucket.asked.filter(Boolean), noticesOf(pulling).length], [['0'], 1]);
});

test('an object that was read before it was archived gets no request and no notice', async (t) => {
  const bucket = await bucketOf(t, ['STANDARD'], new Set());
  const pulling = new Pulling(t, bucket.source);
  assert.equal(await pulling.once(), undefined);
  bucket.objects.set('0', { bytes: trafficLines(0, 1), listed: '<StorageClass>GLACIER</StorageClass>' });
  assert.deepEqual([await pulling.once(), bucket.asked, noticesOf(pulling)], [undefined, ['', '0', ''], []]);
});

test('a service that refuses the request for restore status is listed without it', async (t) => {
  const bucket = await bucketOf(t, ['STANDARD'], new Set());
  bucket.answer = ({ request, reply }) =>
    request.headers['x-amz-optional-object-attributes'] && refuse(reply, 501, 'NotImplemented');
  const pulling = new Pulling(t, bucket.source);
  assert.deepEqual([await pulling.once(), pulling.numbers()], [undefined, [0]]);
});
