import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { temporaryFolder } from '../shared/testing/folder.ts';
import { Choice, rank } from './choice.ts';

const URLS = ['a', 'b', 'c', 'd'].map((name) => `https://${name}.example:8089`);
const NAMES = Array.from({ length: 4000 }, (_, n) => `web-${n}`);
const AFTER = 300_000;

/** `start` is a start of the agent, always on the same state folder. */
function agent(): { clock: { now: number }; stateDir: string; start(urls?: string[]): Choice } {
  const [clock, stateDir] = [{ now: 1_000_000_000 }, temporaryFolder()];
  const start = (urls = URLS): Choice => {
    const options = { name: 'web-1', stateDir, failoverAfter: AFTER, endpoints: urls.map((url) => ({ url })) };
    const choice = new Choice(options, () => clock.now);
    choice.save();
    return choice;
  };
  return { clock, stateDir, start };
}

const [FIRST = '', SECOND = '', ...REST] = rank('web-1', URLS);

function assertEven(picks: unknown[], urls: string[]): void {
  for (const url of urls) {
    const share = (picks.filter((pick) => pick === url).length / picks.length) * urls.length;
    assert.ok(Math.abs(share - 1) < 0.15, `${url} has ${share} of its share`);
  }
}

test('agents spread evenly, whatever the order of the list', () => {
  assertEven(
    NAMES.map((name) => rank(name, URLS)[0]),
    URLS,
  );
  for (const name of NAMES.slice(0, 100)) assert.deepEqual(rank(name, URLS.toReversed()), rank(name, URLS));
});

test('without one collector only its own agents move, and they spread evenly', () => {
  const [gone, ...left] = URLS;
  const picks = NAMES.map((name) => ({ before: rank(name, URLS)[0], after: rank(name, left)[0] }));
  const moved = picks.filter(({ before, after }) => before !== after);
  assert.ok(moved.every(({ before }) => before === gone));
  assertEven(
    moved.map(({ after }) => after),
    left,
  );
});

test('only an unbroken failure of failoverAfter offers other collectors, and a restart does not break it', () => {
  const { clock, start } = agent();
  const choice = start();
  assert.deepEqual([choice.url, choice.failed(FIRST)], [FIRST, []]);
  clock.now += AFTER;
  choice.answered(FIRST);
  assert.deepEqual(choice.failed(FIRST), []);
  clock.now += AFTER - 1;
  choice.answered(SECOND);
  assert.deepEqual(start().failed(FIRST), []);
  clock.now += 1;
  assert.deepEqual(start().failed(FIRST), [SECOND, ...REST]);
});

test('a clock that is set back delays a move by no more than failoverAfter', () => {
  const { clock, start } = agent();
  const choice = start();
  choice.failed(FIRST);
  clock.now -= 100 * AFTER;
  assert.deepEqual(choice.failed(FIRST), []);
  clock.now += AFTER;
  assert.equal(choice.failed(FIRST)[0], SECOND);
});

test('an agent moves once for all its routes, and stays across restarts', () => {
  const { clock, start } = agent();
  const choice = start();
  choice.failed(FIRST);
  clock.now += AFTER;
  choice.move(FIRST, SECOND);
  choice.move(FIRST, REST[0] ?? '');
  assert.deepEqual([choice.url, choice.failed(FIRST), choice.failed(SECOND)], [SECOND, [], []]);
  assert.equal(start().url, SECOND);
});

test('a collector that recovers while another is being tried keeps its agent', () => {
  const choice = agent().start();
  choice.failed(FIRST);
  choice.answered(FIRST);
  choice.move(FIRST, SECOND);
  assert.equal(choice.url, FIRST);
});

test('an agent stays when collectors join the list, and leaves one that is taken off it', () => {
  const { start } = agent();
  start([SECOND]);
  assert.equal(start().url, SECOND);
  assert.equal(start([...REST, FIRST]).url, FIRST);
});

test("a damaged file counts as none, and a newer agent's is refused", () => {
  const { stateDir, start } = agent();
  writeFileSync(join(stateDir, 'server.json'), '{"vers');
  assert.equal(start().url, FIRST);
  writeFileSync(join(stateDir, 'server.json'), '{"version":2}');
  assert.throws(start, /newer agent/);
});
