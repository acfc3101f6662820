import assert from 'node:assert/strict';
import { test } from 'node:test';
import { isSilent } from './contact.ts';
import { clonesOf, MAX_RUNS, type Run, withReport } from './runs.ts';

const report = { version: '1', intervalMs: 10_000, fileCount: 0, unreadBytes: 0, heldBytes: 0, lostBytes: 0 };

/** The runs of one name, on a clock that the test moves. */
class Name {
  runs: Run[] = [];
  now = 1_000_000_000;
  private readonly uptimes = new Map<string, number>();

  /** One report, sent that long after the run's last one. */
  hear(id: string, sentAfterMs = report.intervalMs): void {
    const uptimeMs = (this.uptimes.get(id) ?? 0) + sentAfterMs;
    this.uptimes.set(id, uptimeMs);
    this.runs = withReport(this.runs, { id, uptimeMs }, { lastContact: this.now, report, files: [] });
  }

  /** These runs report on time, so many times each. */
  live(rounds: number, ...ids: string[]): void {
    for (let round = 0; round < rounds; round++) {
      this.now += report.intervalMs;
      for (const id of ids) this.hear(id);
    }
  }

  get clones(): string[] {
    return clonesOf(this.runs)
      .map((run) => (isSilent(run, this.now) ? `${run.id} silent` : run.id))
      .sort();
  }
}

test('a restart replaces the run, however short the runs are', () => {
  const name = new Name();
  for (const [n, rounds] of [5, 1, 1, 2, 1, 9].entries()) {
    for (let round = 0; round < rounds; round++) {
      name.live(1, `run-${n}`);
      assert.deepEqual(name.clones, []);
    }
  }
  assert.equal(name.runs.length, 1);
});

test('reports that waited at a frozen collector make no clone, in whatever order they arrive', () => {
  for (const waited of ['old new', 'new old', 'new short', 'short new short', 'short old new short short']) {
    const name = new Name();
    name.live(3, 'old');
    name.now += 300_000;
    for (const id of waited.split(' ')) {
      name.now += 5;
      name.hear(id, 90_000);
      assert.deepEqual(name.clones, [], waited);
    }
    for (const id of ['new', 'new', 'last', 'last', 'last', 'last', 'last']) {
      name.live(1, id);
      assert.deepEqual(name.clones, [], waited);
    }
    assert.equal(name.runs.length, 1, waited);
  }
});

test("a restart makes no clone when the collector's clock is set back", () => {
  const name = new Name();
  name.live(5, 'old');
  name.now -= 3_600_000;
  name.live(400, 'new');
  assert.deepEqual(name.clones, []);
});

test('a dead clone stays through restarts of the live one, for 30 days', () => {
  const name = new Name();
  name.live(2, 'a', 'b');
  assert.deepEqual(name.clones, ['a', 'b']);
  name.live(5, 'b');
  for (const [n, rounds] of [9, 1, 1, 1, 1, 1, 1, 9].entries()) {
    name.live(rounds, `b${n}`);
    assert.deepEqual(name.clones, ['a silent', `b${n}`]);
  }
  assert.equal(name.runs.length, 2);
  name.now += 30 * 86_400_000;
  name.hear('b7');
  assert.deepEqual(name.clones, []);
});

test('a clone that comes back takes its own row, also after an outage of the collector', () => {
  const name = new Name();
  name.live(3, 'a', 'b');
  name.live(5, 'b');
  name.now += 600_000;
  name.live(9, 'a2', 'b');
  assert.deepEqual(name.clones, ['a2', 'b']);
  assert.equal(name.runs.length, 2);
});

test('a crowd of clones is bounded and still shows, and silent runs make room', () => {
  const name = new Name();
  name.live(3, ...Array.from({ length: 100 }, (_, n) => `clone-${n}`));
  assert.deepEqual([name.runs.length, name.clones.length], [MAX_RUNS, MAX_RUNS]);
  name.live(5, 'clone-99');
  assert.ok(name.clones.includes('clone-99'));
  assert.ok(name.runs.length <= MAX_RUNS);
});
