// Follows the files of one route and delivers each of their bytes once. This file drives the poll cycle.
import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../errors.ts';
import type { Receipt } from '../protocol.ts';
import { Watcher } from './find/watcher.ts';
import { Tracker } from './identify/search.ts';
import type { Summary, TailerOptions, TailerStatus } from './options.ts';
import { Alarm } from './poll-timer.ts';
import { Report } from './report.ts';
import { Courier } from './send/scheduler.ts';
import { Memory } from './state/checkpoint.ts';
import { Saver } from './state/checkpoint-saver.ts';
import { countLoss, forgetGone } from './state/losses.ts';
import { hintOf, type Lesson, learn, meet } from './state/reconcile.ts';
import type { Stream } from './state/stream.ts';

/** Wake-ups take at most about a tenth of the time. */
const PAUSE_FACTOR = 10;
const MIN_PAUSE_MS = 25;
/** chokidar reads a whole folder at each change. */
const MAX_WATCHED_NAMES = 1000;
/** The cursors are compared this often, in case the collector was restored unnoticed. */
const COMPARE_MS = 15 * 60_000;
const SAVE_GAP_MS = 1000;
/** At a stop, where a batch with no receipt could be repeated, its receipt is awaited so long. */
const LAST_RECEIPTS_MS = 2000;

export class Tailer {
  private readonly now: () => number;
  private readonly memory: Memory;
  private readonly tracker: Tracker;
  private readonly courier: Courier;
  private readonly report: Report;
  private readonly saver: Saver;
  private readonly alarm = new Alarm();
  /** Ends the requests. Its reason is the failure, if there was one. */
  private readonly ending = new AbortController();
  private asking?: Promise<void>;
  private answer?: Pick<Lesson, 'cursors' | 'destination'> & { askedAt: number };
  /** When the cursors were last asked for, and what was known of the destination then. */
  private asked?: { at: number; about: string };
  /** By `performance.now()`: since then it is not known where the collector stands. */
  private doubtSince?: number = 0;
  private keepsCursors = true;

  constructor(readonly options: TailerOptions) {
    this.now = options.now ?? Date.now;
    this.memory = new Memory(options.checkpointFile, options.log, this.now());
    this.tracker = new Tracker(options, this.memory);
    this.saver = new Saver(this.memory, () => (this.mayRepeat ? 0 : SAVE_GAP_MS));
    this.courier = new Courier(options, {
      signal: this.ending.signal,
      now: this.now,
      hint: (stream) => hintOf(stream, this.memory.since, this.now()),
      replaced: this.alarm.ring,
      disagrees: (stream, cursor) => this.disagree(stream, cursor),
      committed: () => {
        this.memory.isDirty = true;
        this.saver.soon();
      },
      failed: (error) => this.fail(error),
    });
    this.report = new Report(this.tracker, this.courier.totals);
    setMaxListeners(0, this.ending.signal);
  }

  /** Follows until aborted, saves the checkpoint, and resolves. */
  async run(signal: AbortSignal): Promise<void> {
    const { pollIntervalMs, flushIntervalMs, log } = this.options;
    const watcher = new Watcher(this.alarm.ring);
    signal.addEventListener('abort', this.alarm.ring);
    try {
      for (let flushAt = 0, polls = 0; !signal.aborted; polls++) {
        const start = performance.now();
        const due = start >= flushAt - 1;
        await this.poll({ due });
        // What was there at the start is a backlog, and is due as soon as it can be sent.
        if (due && this.courier.isOpen) flushAt = start + flushIntervalMs;
        if (polls === 0) for (const path of this.report.unmatched()) log.warn(`no file matches ${path} yet`);
        watcher.watch(this.tracker.finder.folders(MAX_WATCHED_NAMES));
        const end = performance.now();
        const next = Math.min(start + pollIntervalMs, flushAt > start ? flushAt : Number.POSITIVE_INFINITY);
        const least = Math.min(Math.max(MIN_PAUSE_MS, PAUSE_FACTOR * (end - start)), this.answer ? 0 : 1000);
        await this.alarm.sleep(polls === 0 ? 0 : least, Math.max(next - end, end - start));
      }
    } finally {
      watcher.close();
      await this.close();
    }
  }

  /** Sends all there is now and closes the last multi-line events. Rejects with the destination's failure. */
  async drain(signal: AbortSignal): Promise<Summary> {
    const { courier } = this;
    const stop = (): void => this.fail(signal.reason);
    signal.addEventListener('abort', stop);
    try {
      signal.throwIfAborted();
      courier.isDraining = true;
      await this.catchUp(true);
      courier.closeEvents(this.memory.parts());
      await courier.idle();
      this.ending.signal.throwIfAborted();
      this.account(true);
      return this.report.summary();
    } finally {
      signal.removeEventListener('abort', stop);
      await this.close();
    }
  }

  /** Polls, and waits until what that found has its receipts. With `hurry`, nothing is left for a later poll. */
  async catchUp(hurry = false): Promise<void> {
    do {
      this.alarm.isRinging = false;
      await this.poll({ due: true, hurry });
      await this.asking;
      await this.courier.idle();
      this.ending.signal.throwIfAborted();
    } while (this.alarm.isRinging);
  }

  /** One look at the files, which starts the batches that are ready. `due`: no line waits for a full batch. */
  async poll({ due = false, hurry = false }): Promise<void> {
    this.ending.signal.throwIfAborted();
    this.takeAnswer();
    this.askIfDue();
    await this.tracker.poll(this.now(), hurry);
    this.report.logProblems(this.options.log);
    this.courier.isOpen = this.doubtSince === undefined;
    this.courier.offer(this.memory.parts(), due);
    if (this.courier.isOpen) this.account(false);
    this.saver.soon();
  }

  /** Until the files have been compared with the cursors, the status does not know what is unread. */
  get isStarting(): boolean {
    return this.doubtSince === 0;
  }

  status(): TailerStatus {
    return this.report.status();
  }

  /** Files that are held stay held until they are read to their end. */
  setPaths(paths: string[]): void {
    this.tracker.finder.setPaths(paths);
    this.alarm.ring();
  }

  /** Ends the requests, saves the checkpoint, and lets go of the files. */
  async close(): Promise<void> {
    const { courier, ending } = this;
    courier.isOpen = false;
    courier.ready();
    if (this.mayRepeat) await Promise.race([courier.idle(), sleep(LAST_RECEIPTS_MS, undefined, { ref: false })]);
    ending.abort();
    await courier.idle();
    const { heldBytes } = this.status();
    if (heldBytes > 0)
      this.options.log.error(
        `stopping with ${heldBytes} unsent bytes of deleted files, which are lost unless a rotated copy has them`,
      );
    await this.saver.close();
    this.tracker.files.close();
  }

  /** Whether the checkpoint is all that keeps a line from being sent twice. */
  private get mayRepeat(): boolean {
    return !this.keepsCursors || this.options.destination.id !== undefined;
  }

  private fail(error: unknown): void {
    this.ending.abort(error);
    this.courier.ready();
    this.alarm.ring();
  }

  private askIfDue(): void {
    const { destination } = this.options;
    const about = `${destination.id} ${destination.comebacks}`;
    const isCurrent = this.asked?.about === about && this.now() - this.asked.at < COMPARE_MS;
    if (this.asking || this.answer || (isCurrent && this.doubtSince === undefined)) return;
    const askedAt = performance.now();
    this.asking = destination.cursors(this.ending.signal).then(
      (cursors) => {
        this.keepsCursors = cursors !== undefined;
        this.asked = { at: this.now(), about: `${destination.id} ${destination.comebacks}` };
        this.answer = { cursors: cursors ?? [], destination: destination.id, askedAt };
        this.asking = undefined;
        this.alarm.ring();
      },
      (error) => this.fail(error),
    );
  }

  private takeAnswer(): void {
    if (!this.answer) return;
    const { askedAt, ...lesson } = this.answer;
    this.answer = undefined;
    const isStill = ({ flights, landedAt }: Stream): boolean => flights === 0 && landedAt <= askedAt;
    if (learn(this.memory, { ...lesson, isStill, now: this.now(), log: this.options.log })) this.tracker.reconsider();
    if ((this.doubtSince ?? 0) <= askedAt) this.doubtSince = undefined;
    const forgotten = forgetGone(this.memory, this.now());
    if (forgotten.length > 0)
      this.options.destination.forget?.(forgotten).catch((error) => this.options.log.warn(messageOf(error)));
  }

  private disagree(stream: Stream, cursor: Receipt['cursor']): void {
    const { destination, log } = this.options;
    if (cursor && cursor.offset > stream.next.offset) meet(stream, cursor, destination.id, log);
    else {
      // A collector that is behind with one stream may be so with all, and only all of its cursors show why.
      this.doubtSince = performance.now();
      this.courier.isOpen = false;
    }
    this.alarm.ring();
  }

  private account(hurry: boolean): void {
    for (const stream of this.memory.streams.values()) {
      const lost = countLoss(stream, { now: this.now(), hurry, finder: this.tracker.finder, log: this.options.log });
      if (lost > 0) this.report.addLoss(stream.name, lost);
      this.memory.isDirty ||= lost > 0;
    }
  }
}
