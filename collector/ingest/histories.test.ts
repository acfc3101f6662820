// Random histories of a log, its rotator, a tailer and a collector, on real files and a real store.
// HISTORIES sets how many are played, and SEED which.
import assert from 'node:assert/strict';
import { existsSync, mkdirSync, readFileSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { setImmediate as tick } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { Budget } from '../../shared/tail/send/budget.ts';
import { Tailer } from '../../shared/tail/tailer.ts';
import { findProgram } from '../../shared/testing/debian.ts';
import { temporaryFolder } from '../../shared/testing/folder.ts';
import { loggerInto } from '../../shared/testing/logger.ts';
import { readStored } from '../../shared/testing/rig.ts';
import { RotatingLog } from '../../shared/testing/rotating-log.ts';
import { openCore } from '../testing/ingest.ts';

const HEADER = '# every file of this log begins with this line, which is longer than a digest needs to tell';
/** Those that are installed. The tests of log-file.ts say if one is not. */
const TOOLS = ['xz', 'zstd', 'bzip2'].filter(findProgram);
const config = { websites: [{ id: 'main', name: 'Main', logRegex: '^(?P<message>.+)$' }] };

class World {
  folder = temporaryFolder();
  checkpointFile = join(this.folder, 'state/route.json');
  messages = [];
  /** The lines that a reader could have had. */
  owed = new Set();
  /** The files that the running tailer has seen. */
  held = new Set();
  destroyed = false;
  isDown = false;
  repliesToLose = 0;
  comebacks = 0;
  requests = new Set();

  constructor(setting) {
    this.setting = setting;
    const logs = join(this.folder, 'logs');
    mkdirSync(logs);
    this.log = new RotatingLog(logs, { ...setting, header: setting.header ? HEADER : undefined });
    // Other logs with the same header: one beside the log, and one of the same name below it, with its rotated file.
    this.others = ['access-admin.log', 'shop/access.log', 'shop/access.log.1'].map((name) => join(logs, name));
    mkdirSync(join(logs, 'shop'));
    const archive = join(logs, 'access.log-20250101.gz');
    writeFileSync(archive, gzipSync('a line from before the first start\n'));
    utimesSync(archive, 1735689600, 1735689600);
  }

  async startCollector() {
    this.core = await openCore(undefined, { config, dataDir: join(this.folder, 'data') });
    this.isDown = false;
    this.comebacks++;
  }

  async stopCollector() {
    if (this.isDown) return;
    this.isDown = true;
    await Promise.allSettled(this.requests);
    await this.core.store.close();
  }

  async request(signal, work) {
    for (;;) {
      await tick();
      signal.throwIfAborted();
      if (this.isDown) continue;
      const { ingest, sites } = this.core;
      const request = work(ingest, { site: sites.find('main'), source: 'agent', agent: 'web-1' });
      this.requests.add(request);
      const reply = await request.finally(() => this.requests.delete(request));
      if (this.repliesToLose === 0) return reply;
      this.repliesToLose--;
    }
  }

  startAgent() {
    const world = this;
    this.tailer ??= new Tailer({
      label: 'main/agent',
      fileSets: [{ paths: [this.log.path + (this.setting.glob ? '*' : '')] }],
      rotatedPaths: this.setting.folder === '../elsewhere' ? [join(this.folder, 'elsewhere')] : undefined,
      destination: {
        window: 4,
        get comebacks() {
          return world.comebacks;
        },
        cursors: (signal) => this.request(signal, async (ingest, route) => ingest.cursors(route)),
        send: (batch, signal) => this.request(signal, (ingest, route) => ingest.batch(route, batch)),
      },
      budget: new Budget(),
      log: loggerInto(this.messages),
      checkpointFile: this.checkpointFile,
      pollIntervalMs: 1000,
      flushIntervalMs: 2000,
      partialLineTimeoutMs: 60_000,
      batchSize: this.setting.batchSize,
      batchBytes: 900 * 1024,
      maxLineBytes: 256 * 1024,
      now: () => this.log.now,
    });
  }

  async stopAgent(how) {
    const saved = existsSync(this.checkpointFile) ? readFileSync(this.checkpointFile) : '';
    await this.tailer?.close();
    this.tailer = undefined;
    this.held.clear();
    // With no checkpoint and no cursor, a start is a first start, which leaves rotated files alone.
    if (how === 'clean' || this.stored().length === 0) return;
    if (how === 'lost') rmSync(this.checkpointFile, { force: true });
    else writeFileSync(this.checkpointFile, how === 'killed' ? saved : Buffer.alloc(saved.length));
  }

  async poll() {
    await this.tailer?.poll({ due: true });
    if (this.tailer && this.log.current.path) this.held.add(this.log.current);
    await tick();
  }

  /** Gives the tailer all the time that it needs, if it runs and can deliver. */
  async settle() {
    if (!this.tailer || this.isDown) return this.poll();
    for (const pause of [0, 6000, 6000]) {
      this.log.now += pause;
      await this.tailer.catchUp();
    }
    for (const { lines } of [...this.log.named, ...this.held]) for (const line of lines) this.owed.add(line);
    this.held = new Set([this.log.current]);
  }

  /** Each bit of `looks` says whether the tailer polls at one of the moments within a step. */
  pollsAt(looks, pauseMs = 0) {
    let moments = 0;
    return async () => {
      this.log.now += pauseMs;
      if ((looks >> (moments++ % 5)) & 1) await this.poll();
    };
  }

  /** A copy is known for one if it has 1,024 bytes after any hole, and its log has been read. */
  async saveCopy({ looks }) {
    const bytes = readFileSync(this.log.path);
    if (bytes.length < 2048 || bytes[0] === 0 || !this.tailer || this.isDown) return;
    await this.settle();
    await this.log.saveCopy(this.pollsAt(looks));
  }

  /** A single line, or a few bytes, that are written again are taken for new lines. */
  async writeAgain({ looks, pauseMs }) {
    const bytes = readFileSync(this.log.path);
    if (bytes.length <= 64 || this.log.current.lines.length < 2 || bytes[0] === 0 || !this.tailer || this.isDown)
      return;
    await this.settle();
    await this.log.rewrite(this.pollsAt(looks, pauseMs));
  }

  async rotate({ kind, compress, looks, late }) {
    const { log } = this;
    const between = this.pollsAt(looks);
    if (kind === 'rename' || kind === 'delete') {
      if (kind === 'rename') log.rename();
      else log.remove();
      await between();
      if (late > 0) await log.append(late, 30);
      log.reopen();
    } else {
      if (kind === 'copytruncate') await log.copy(between);
      await between();
      if (late > 0 && kind === 'copytruncate') await log.append(late, 30, undefined).then(between);
      log.truncate();
    }
    await between();
    if (compress !== 'never') await log.compress(compress === 'delayed' ? 1 : 0, between);
    this.destroyed ||= kind === 'delete' || kind === 'truncate' || (kind === 'copytruncate' && late > 0);
    this.destroyed ||= log.rotated.length > this.setting.keep;
    log.prune();
  }

  async play(step) {
    if (step.do === 'append') await this.log.append(step.count, step.width, step.torn ? () => this.poll() : undefined);
    else if (step.do === 'rotate') await this.rotate(step);
    else if (step.do === 'poll') await this.poll();
    else if (step.do === 'settle') await this.settle();
    else if (step.do === 'wait') this.log.now += step.ms;
    else if (step.do === 'stop agent') await this.stopAgent(step.how);
    else if (step.do === 'start agent') this.startAgent();
    else if (step.do === 'stop collector') await this.stopCollector();
    else if (step.do === 'start collector') this.isDown && (await this.startCollector());
    else if (step.do === 'lose replies') this.repliesToLose = step.count;
    else if (step.do === 'save a copy') await this.saveCopy(step);
    else if (step.do === 'write again') await this.writeAgain(step);
    else
      for (const other of this.others)
        writeFileSync(other, `${this.setting.header ? HEADER : ''}\na line of another log\n`, { flag: 'a' });
  }

  stored() {
    return readStored(join(this.folder, 'data/sites')).map(({ message }) => message);
  }
}

const step = (name, weight, fields = {}) => ({ weight, arbitrary: fc.record({ do: fc.constant(name), ...fields }) });
const steps = fc.oneof(
  step('append', 8, {
    count: fc.constantFrom(1, 2, 5, 40),
    width: fc.constantFrom(30, 4, 200),
    torn: fc.constantFrom(false, false, true),
  }),
  step('rotate', 5, {
    kind: fc.constantFrom('rename', 'rename', 'copytruncate', 'copytruncate', 'delete', 'truncate'),
    compress: fc.constantFrom('never', 'delayed', 'now'),
    looks: fc.oneof(fc.constant(0), fc.nat(31)),
    late: fc.constantFrom(0, 0, 2),
  }),
  step('poll', 3),
  step('settle', 3),
  step('wait', 2, { ms: fc.constantFrom(1000, 20_000, 3_600_000) }),
  step('stop agent', 2, { how: fc.constantFrom('clean', 'killed', 'lost', 'zeroed') }),
  step('start agent', 3),
  step('stop collector', 1),
  step('start collector', 2),
  step('lose replies', 1, { count: fc.constantFrom(1, 3) }),
  step('other log', 1),
  step('save a copy', 1, { looks: fc.nat(1) }),
  step('write again', 1, { looks: fc.nat(7), pauseMs: fc.constantFrom(0, 20_000) }),
);
const settings = fc.record({
  header: fc.boolean(),
  appends: fc.constantFrom(true, true, false),
  names: fc.constantFrom('numbered', 'dated'),
  folder: fc.constantFrom('.', '.', 'old', 'archive/%', '../elsewhere'),
  packer: fc.constantFrom(...Array(6).fill('gzip'), ...TOOLS),
  keep: fc.constantFrom(9, 2, 1),
  glob: fc.boolean(),
  batchSize: fc.constantFrom(5000, 7),
});

async function check(setting, history) {
  const world = new World(setting);
  try {
    await world.startCollector();
    world.startAgent();
    await world.settle();
    for (const step of [...history, { do: 'start collector' }, { do: 'start agent' }]) await world.play(step);
    await world.settle();
  } finally {
    await world.tailer?.close();
    await world.stopCollector();
    world.log.close();
  }
  const stored = world.stored().filter((line) => line !== HEADER);
  const [distinct, written] = [new Set(stored), new Set(world.log.written)];
  const faults = {
    lost: [...world.owed].filter((line) => !distinct.has(line)),
    repeated: stored.filter((line, index) => stored.indexOf(line) !== index),
    foreign: stored.filter((line) => !written.has(line)),
    rejects: readStored(join(world.folder, 'data/rejects')),
    falseAlarms: world.destroyed ? [] : world.messages.filter((message) => message.startsWith('lost at least')),
  };
  rmSync(world.folder, { recursive: true });
  assert.deepEqual(faults, { lost: [], repeated: [], foreign: [], rejects: [], falseAlarms: [] });
}

const usual = {
  header: true,
  appends: true,
  names: 'numbered',
  folder: '.',
  packer: 'gzip',
  keep: 9,
  glob: false,
  batchSize: 5000,
};
const append = (count, width = 30, torn = false) => ({ do: 'append', count, width, torn });
const rotate = (kind, compress, looks = 0, late = 0) => ({ do: 'rotate', kind, compress, looks, late });
const stop = (how = 'clean') => ({ do: 'stop agent', how });
const start = { do: 'start agent' };

/** Histories too rare for the few that CI plays. */
const RARE = {
  'a read that a truncation overtakes does not take the next lines for those after the header': [
    usual,
    [append(1, 200, true), rotate('copytruncate', 'never'), append(1)],
  ],
  'a deleted file that waited for its verdict is a copy of its gzip in another folder': [
    { ...usual, folder: 'old' },
    [append(1, 200), { do: 'poll' }, rotate('truncate', 'never'), rotate('rename', 'now', 0, 2)],
  ],
  'a copy belongs to the life that was truncated, not to an older one with the same header': [
    usual,
    [rotate('rename', 'now'), append(1), stop(), start, rotate('copytruncate', 'never', 13)],
  ],
  'an older life does not take a copy that lacks the last lines': [
    usual,
    [rotate('rename', 'now'), append(1), stop(), start, rotate('copytruncate', 'never', 22, 2)],
  ],
  'a short copy is known for one after a kill that left an old checkpoint': [
    { ...usual, header: false },
    [stop(), start, append(1), { do: 'settle' }, rotate('copytruncate', 'never', 12, 2), stop('killed')],
  ],
  'a stream goes on in its gzip, not in a later file that has only the header': [
    usual,
    [append(1, 30, true), stop(), rotate('rename', 'never'), { do: 'stop collector' }, rotate('rename', 'delayed')],
  ],
  'a backlog goes on in the copy, not in the gzip that is being made of it': [
    { ...usual, header: false, names: 'dated', batchSize: 7 },
    [append(40, 200), rotate('copytruncate', 'now', 22, 2)],
  ],
  'the gzip of a file that had only the header is no copy of the next file': [
    { ...usual, names: 'dated', glob: true },
    [append(5, 4), rotate('copytruncate', 'now', 19), stop(), rotate('rename', 'now')],
  ],
  'a short copy is known for one under a glob, after a lost checkpoint': [
    { ...usual, glob: true },
    [stop('lost'), rotate('delete', 'never'), start, append(2, 200), rotate('copytruncate', 'never', 5, 2)],
  ],
  'what an old checkpoint took for its file is no evidence once the cursor is known': [
    { ...usual, keep: 1 },
    [
      stop(),
      append(2, 200),
      start,
      rotate('copytruncate', 'now', 26),
      stop('killed'),
      rotate('copytruncate', 'now', 0, 2),
      append(1, 200),
      start,
      rotate('copytruncate', 'delayed', 10, 2),
    ],
  ],
  'the size of what an old checkpoint took for its file is no loss': [
    usual,
    [stop(), append(2), start, { do: 'settle' }, stop('killed'), rotate('copytruncate', 'now'), append(5, 200, true)],
  ],
  'a life between two with the same header is still owed after a lost checkpoint': [
    { ...usual, glob: true, batchSize: 7 },
    [
      append(40, 200),
      rotate('copytruncate', 'now', 22, 2),
      append(1, 200),
      rotate('copytruncate', 'now'),
      append(5, 30, true),
      stop('zeroed'),
    ],
  ],
  'a short copy is kept in mind until the lines that were read past it have a receipt': [
    { ...usual, glob: true, batchSize: 7 },
    [{ do: 'stop collector' }, append(2, 200), rotate('copytruncate', 'delayed', 12, 2), stop()],
  ],
  'a file that was seen under the live name is owed, though its gzip looks like a copy': [
    { ...usual, keep: 1, batchSize: 7 },
    [
      append(40, 30, true),
      rotate('truncate', 'now', 15, 2),
      rotate('rename', 'delayed', 8, 2),
      append(40, 30, true),
      rotate('truncate', 'now', 0, 2),
    ],
  ],
  'a short copy made before its stream was found goes to no older life with the same header': [
    { ...usual, appends: false, names: 'dated', glob: true },
    [rotate('delete', 'delayed', 14), append(40, 200), rotate('copytruncate', 'never', 30, 2), stop('killed')],
  ],
  'a log that is written again is not compared with samples from before a truncation that went unnoticed': [
    usual,
    [
      append(1),
      rotate('delete', 'never'),
      append(2, 30, true),
      rotate('copytruncate', 'never'),
      append(40),
      { do: 'write again', looks: 3, pauseMs: 20_000 },
    ],
  ],
};
for (const [name, [setting, history]] of Object.entries(RARE)) test(name, () => check(setting, history));

test('every line that a reader could have had is stored once, whatever happens', { timeout: 7_200_000 }, async () => {
  await fc.assert(fc.asyncProperty(settings, fc.array(steps, { maxLength: 30, size: 'max' }), check), {
    seed: Number(process.env.SEED ?? 1),
    numRuns: Number(process.env.HISTORIES ?? 300),
  });
});
