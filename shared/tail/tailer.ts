// Follows the files of one route and delivers each of their bytes once. `poll` is the whole cycle.
import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { Finder } from './find/finder.ts';
import { Watcher } from './find/watcher.ts';
import { checkStreams } from './identify/check.ts';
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
import { findFiles, releaseFiles } from './state/track-files.ts';

/** chokidar reads a whole folder at each change, so larger folders are only polled. */
const MAX_WATCHED_NAMES = 1000;
const SAVE_GAP_MS = 1000;
/** How long a stop waits for the last receipts, where a batch with no receipt would be repeated. */
const LAST_RECEIPTS_MS = 2000;

export class Tailer {
  private readonly now: () => number;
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
  private isDraining = false;

  constructor(readonly options: TailerOptions) {
    const { signal } = this.ending;
    setMaxListeners(0, signal);
    this.now = options.now ?? Date.now;
    this.timer = new PollTimer(options);
    this.finder = new Finder(options.paths, options.compression !== undefined);
    this.checkpoint = new Checkpoint(options.checkpointFile, options.log, this.now());
    this.phase = this.checkpoint.isNew ? 'first start' : 'restart';
    this.files = new FileTable(options.budget.descriptors, this.checkpoint);
    this.saver = new CheckpointSaver(this.checkpoint, () => (this.reliesOnCheckpoint ? 0 : SAVE_GAP_MS));
    this.report = new Report({ options, finder: this.finder, files: this.files, checkpoint: this.checkpoint });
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
    const wasCheckpointLost = this.cursors.update();
    if (wasCheckpointLost) this.phase = 'checkpoint lost';
    const context = this.context();

    findFiles(context);
    await checkStreams(context);
    await identifyFiles(context);
    releaseFiles(context);
    this.phase = 'running';

    this.scheduler.isPaused = !this.cursors.agree;
    this.scheduler.offer(this.checkpoint.parts(), due);

    this.report.logProblems();
    if (this.cursors.agree) this.settleLosses(false);
    this.saver.soon();
  }

  /** Polls until aborted, saves the checkpoint, and resolves. */
  async run(signal: AbortSignal): Promise<void> {
    const { timer } = this;
    const watcher = new Watcher(timer.wake);
    signal.addEventListener('abort', timer.wake);
    try {
      for (let isFirst = true; !signal.aborted; isFirst = false) {
        const due = timer.begin();
        await this.poll({ due });
        // While nothing can be sent, the flush stays due. So a backlog starts as soon as the cursors have come.
        if (due && !this.scheduler.isPaused) timer.flushed();
        if (isFirst) for (const path of this.report.unmatched()) this.options.log.warn(`no file matches ${path} yet`);
        watcher.watch(this.finder.folders(MAX_WATCHED_NAMES));
        await timer.wait(isFirst || this.cursors.request.is === 'answered');
      }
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
      await this.catchUp();
      this.scheduler.closeEvents(this.checkpoint.parts());
      await this.scheduler.idle();
      this.ending.signal.throwIfAborted();
      this.settleLosses(true);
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
    return this.cursors.agreement.is === 'not yet compared';
  }

  status(): TailerStatus {
    return this.report.status();
  }

  /** Files that are held stay held until they are read to their end. */
  setPaths(paths: string[]): void {
    this.finder.setPaths(paths);
    this.timer.wake();
  }

  /** Ends the requests, saves the checkpoint, and closes the files. */
  async close(): Promise<void> {
    const { scheduler } = this;
    scheduler.pause();
    if (this.reliesOnCheckpoint)
      await Promise.race([scheduler.idle(), sleep(LAST_RECEIPTS_MS, undefined, { ref: false })]);
    this.ending.abort();
    await scheduler.idle();
    const { heldBytes } = this.status();
    if (heldBytes > 0)
      this.options.log.error(
        `stopping with ${heldBytes} unsent bytes of deleted files, which are lost unless a rotated copy has them`,
      );
    await this.saver.close();
    this.files.close();
  }

  /** Whether only the checkpoint keeps a line from being sent twice: with no cursors, or with several collectors. */
  private get reliesOnCheckpoint(): boolean {
    return !this.cursors.destinationKeepsCursors || this.options.destination.id !== undefined;
  }

  private context(): PollContext {
    const { options, finder, files, checkpoint, phase } = this;
    const [isReconciled, mayWait] = [this.cursors.agree, !this.isDraining];
    return { options, finder, files, checkpoint, phase, isReconciled, mayWait, now: this.now() };
  }

  private settleLosses(isLast: boolean): void {
    const context = this.context();
    for (const stream of this.checkpoint.streams.values())
      this.report.addLoss(stream.name, settleLoss(stream, context, isLast));
  }

  private fail(error: unknown): void {
    this.ending.abort(error);
    this.scheduler.pause();
    this.timer.wake();
  }
}
