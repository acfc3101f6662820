// Follows the files of one route and delivers each of their bytes once. `poll` is the whole cycle.
import { once, setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../errors.ts';
import { Disk } from './disk.ts';
import { Finder } from './find/finder.ts';
import type { FoundFile } from './find/found-file.ts';
import { type FileChoice, Selection } from './find/selection.ts';
import { Watcher } from './find/watcher.ts';
import { checkStreams, sampleStreams } from './identify/check.ts';
import { identifyFiles } from './identify/identify.ts';
import type { TailerOptions } from './options.ts';
import { PollTimer } from './poll-timer.ts';
import { Report, type Summary, type TailerStatus } from './report.ts';
import { Scheduler } from './send/scheduler.ts';
import { Checkpoint } from './state/checkpoint.ts';
import { CheckpointSaver } from './state/checkpoint-saver.ts';
import { CursorSync } from './state/cursor-sync.ts';
import { FileTable } from './state/file-table.ts';
import { writeHint } from './state/hint.ts';
import { settleLoss } from './state/losses.ts';
import type { Phase, PollContext } from './state/poll-context.ts';
import { Settled } from './state/settled.ts';
import type { Stream } from './state/stream.ts';
import { holdUnread, releaseFiles, trackFiles } from './state/track-files.ts';

/** How long a stop waits for the last receipts, where a batch with no receipt would be repeated. */
const LAST_RECEIPTS_MS = 2000;
/** How long a stop waits for a file system that hangs, and how long a drain does. */
const HUNG_AT_STOP_MS = 1000;
const HUNG_IN_DRAIN_MS = 20_000;

export class Tailer {
  private readonly now: () => number;
  private readonly disk = new Disk(() => this.report.logHang());
  private readonly finder: Finder;
  private readonly checkpoint: Checkpoint;
  private readonly files: FileTable;
  private readonly cursors: CursorSync;
  private readonly scheduler: Scheduler;
  private readonly saver: CheckpointSaver;
  private readonly report: Report;
  private readonly timer: PollTimer;
  /** Ends the requests. Its reason is the failure, if there was one. */
  private readonly ending = new AbortController();
  private phase: Phase;
  private settled?: Settled;
  private isDraining = false;
  private isClosing = false;

  constructor(readonly options: TailerOptions) {
    const { signal } = this.ending;
    setMaxListeners(0, signal);
    this.now = options.now ?? Date.now;
    this.timer = new PollTimer(options);
    this.finder = new Finder(this.selectionOf(options), this.disk);
    this.checkpoint = new Checkpoint(options.checkpointFile, options.log, this.now());
    this.phase = this.checkpoint.isNew ? 'first start' : 'restart';
    this.files = new FileTable(options, this.disk, this.checkpoint);
    this.saver = new CheckpointSaver(this.checkpoint, () => this.reliesOnCheckpoint);
    this.report = new Report({
      options,
      disk: this.disk,
      finder: this.finder,
      files: this.files,
      checkpoint: this.checkpoint,
    });
    const failed = (error: unknown): void => this.fail(error);
    const route = { options, signal, failed, now: this.now, wake: this.timer.wake };
    this.cursors = new CursorSync(route, this.checkpoint);
    this.scheduler = new Scheduler({
      ...route,
      isDraining: () => this.isDraining,
      hintOf: (stream) => writeHint(stream, this.checkpoint.firstStartAt, this.now()),
      received: (batch, receipt) => this.report.addReceipt(batch, receipt, this.now()),
      batchEnded: () => {
        this.checkpoint.isDirty = true;
        this.saver.soon();
      },
      cursorDiffers: (stream, cursor) => {
        this.cursors.cursorDiffers(stream, cursor);
        if (!this.cursors.agree) this.scheduler.pause();
        this.timer.wake();
      },
    });
  }

  /** Looks at the files once, and starts the batches that are ready. With `due`, no line waits for a full batch. */
  async poll({ due }: { due: boolean }): Promise<void> {
    this.ending.signal.throwIfAborted();
    if (this.cursors.request.is === 'answered') this.settled = undefined;
    const wasCheckpointLost = this.cursors.update();
    if (wasCheckpointLost) this.phase = 'checkpoint lost';
    const context = this.context();

    const listed = await this.finder.find();
    const streams = (await this.checkGrown(listed, context)) ?? (await this.checkAll(listed, context));
    this.ending.signal.throwIfAborted();

    this.scheduler.isPaused = !this.cursors.agree || this.isClosing;
    this.scheduler.offer(this.checkpoint.parts(streams), due);
    await sampleStreams(streams, context);

    this.report.logHang();
    if (this.cursors.agree) this.settleLosses(streams, context, false);
    this.saver.soon();
  }

  /** Gives the streams that may have lines to send, unless more has happened than that live files have grown. */
  private async checkGrown(listed: FoundFile[], context: PollContext): Promise<Stream[] | undefined> {
    const { settled } = this;
    const streams = settled?.update(listed.concat(await this.finder.findElsewhere()), context);
    if (!streams) return undefined;
    await holdUnread(streams, context);
    await checkStreams(streams, context);
    return settled?.holds() ? streams : undefined;
  }

  private async checkAll(listed: FoundFile[], context: PollContext): Promise<Stream[]> {
    const { streams } = this.checkpoint;
    const found = await trackFiles(listed, context);
    await checkStreams(streams.values(), context);
    await identifyFiles(context);
    releaseFiles(context);
    this.phase = 'running';
    this.report.unmatched.looked(this.finder, listed, context.now);
    this.report.logProblems(context.now);
    this.settled = Settled.after(found, context);
    return [...streams.values()];
  }

  /** Polls until aborted, saves the checkpoint, and resolves. */
  async run(signal: AbortSignal): Promise<void> {
    const watcher = new Watcher(this.disk, this.timer.wake);
    this.finder.watcher = watcher;
    signal.addEventListener('abort', this.timer.wake);
    try {
      await this.untilStopped(this.keepPolling(signal), signal);
    } finally {
      watcher.close();
      await this.close();
    }
  }

  /** Sends all there is now and closes the last multi-line events. Rejects with the destination's failure. */
  async drain(signal: AbortSignal): Promise<Summary> {
    const stop = (): void => this.fail(signal.reason);
    signal.addEventListener('abort', stop);
    try {
      signal.throwIfAborted();
      this.isDraining = true;
      const sent = this.catchUp().then(() => {
        this.scheduler.closeEvents(this.checkpoint.parts());
        return this.scheduler.idle();
      });
      await this.disk.unlessHung(HUNG_IN_DRAIN_MS, this.untilStopped(sent, signal));
      this.ending.signal.throwIfAborted();
      this.settleLosses(this.checkpoint.streams.values(), this.context(), true);
      return this.report.summary();
    } finally {
      signal.removeEventListener('abort', stop);
      await this.close();
    }
  }

  /** Polls until all that was found has its receipts. */
  async catchUp(): Promise<void> {
    do {
      this.timer.isWoken = false;
      await this.poll({ due: true });
      if (this.cursors.request.is === 'out') await this.cursors.request.done;
      await this.scheduler.idle();
      this.ending.signal.throwIfAborted();
    } while (this.timer.isWoken);
  }

  /** Until the files have been compared with the cursors, the status does not know what is unread. */
  get isStarting(): boolean {
    const isFirstPoll = this.phase === 'first start' || this.phase === 'restart';
    return (isFirstPoll || this.cursors.agreement.is === 'not yet compared') && !this.disk.hungPath();
  }

  status(): TailerStatus {
    return this.report.status(this.now());
  }

  /** Has the next poll come at once. */
  wake(): void {
    this.timer.wake();
  }

  /** Files that are held stay held until they are read to their end. */
  setFiles(choice: FileChoice): void {
    this.finder.selection = this.selectionOf(choice);
    this.settled = undefined;
    this.timer.wake();
  }

  /** Ends the requests, saves the checkpoint, and closes the files. */
  async close(): Promise<void> {
    const { scheduler } = this;
    this.isClosing = true;
    scheduler.pause();
    if (this.reliesOnCheckpoint)
      await Promise.race([scheduler.idle(), sleep(LAST_RECEIPTS_MS, undefined, { ref: false })]);
    this.ending.abort();
    for (const stream of this.checkpoint.parts()) stream.stopUnpacking();
    await this.disk.unlessHung(HUNG_AT_STOP_MS, scheduler.idle()).catch(() => {});
    const { heldBytes } = this.status();
    if (heldBytes > 0)
      this.options.log.error(
        `stopping with ${heldBytes} unsent bytes of deleted files, which are lost unless a rotated copy has them`,
      );
    await this.saver.close();
    this.files.close();
    await this.disk.unlessHung(HUNG_AT_STOP_MS).catch((error) => this.options.log.warn(messageOf(error)));
  }

  private async keepPolling(signal: AbortSignal): Promise<void> {
    const { timer } = this;
    for (let isFirst = true; !signal.aborted; isFirst = false) {
      const due = timer.begin();
      await this.poll({ due });
      // While nothing can be sent, the flush stays due. So a backlog starts as soon as the cursors have come.
      if (due && !this.scheduler.isPaused) timer.flushed();
      if (isFirst) for (const path of this.report.unmatched.all()) this.options.log.warn(`no file matches ${path} yet`);
      await timer.wait(isFirst || this.cursors.request.is === 'answered');
    }
  }

  /** After a stop, it waits only a moment for polls, which may hang or unpack a large file. They then end by themselves. */
  private untilStopped(polls: Promise<void>, signal: AbortSignal): Promise<void> {
    const stopped = signal.aborted ? Promise.resolve() : once(signal, 'abort');
    const late = stopped.then(() => sleep(HUNG_AT_STOP_MS, undefined, { ref: false }));
    // A poll that goes on after `close` may open files again.
    late
      .then(() => polls)
      .catch(() => {})
      .then(() => this.ending.signal.aborted && this.files.close());
    return Promise.race([polls, late]);
  }

  private selectionOf(choice: FileChoice): Selection {
    return new Selection(choice, this.options.compression !== undefined);
  }

  /** Whether only the checkpoint keeps a line from being sent twice: with no cursors, or with several collectors. */
  private get reliesOnCheckpoint(): boolean {
    return !this.cursors.destinationKeepsCursors || this.options.destination.id !== undefined;
  }

  private context(): PollContext {
    const { options, disk, finder, files, checkpoint, phase } = this;
    const [isReconciled, mayWait] = [this.cursors.agree, !this.isDraining];
    return { options, disk, finder, files, checkpoint, phase, isReconciled, mayWait, now: this.now() };
  }

  private settleLosses(streams: Iterable<Stream>, context: PollContext, isLast: boolean): void {
    for (const stream of streams) this.report.addLoss(stream.name, settleLoss(stream, context, isLast));
  }

  private fail(error: unknown): void {
    this.ending.abort(error);
    this.scheduler.pause();
    this.timer.wake();
  }
}
