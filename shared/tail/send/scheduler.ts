// Decides whose batch goes next: live files before a backlog, and the streams of one log in their order.
import type { Stream } from '../state/stream.ts';
import { BatchLimit } from './batch-limit.ts';
import type { SendContext } from './send-context.ts';
import { StreamSender, takesPartialLine } from './stream-sender.ts';

type Queue = 'live' | 'backlog';

/**
 * A batch starts only while fewer than this many are in flight. The limits differ so that a backlog, or a `further`
 * batch of a stream that has one in flight already, always leaves room for the live files.
 */
const MAX_IN_FLIGHT = { further: 8, backlog: 10, live: 16 };
/** The most streams for which xz, zstd or bzip2 runs at once. */
const MAX_TOOLS = 2;

export class Scheduler {
  /** No batch starts while the checkpoint and the collector's cursors may differ. */
  isPaused = true;
  private readonly limit: BatchLimit;
  private readonly senders = new WeakMap<Stream, StreamSender>();
  private readonly queues: Record<Queue, Set<StreamSender>> = { live: new Set(), backlog: new Set() };
  private inFlight = 0;
  private readonly toolUsers = new Set<Stream>();
  /** Set while the rate limit holds a batch back. */
  private rateTimer?: NodeJS.Timeout;
  private readonly onIdle: (() => void)[] = [];

  constructor(private readonly context: SendContext) {
    this.limit = new BatchLimit(context);
  }

  /** Call it after each poll, with every stream. With `due`, no line waits for a full batch. */
  offer(streams: Iterable<Stream>, due: boolean): void {
    const { batchSize, recentFirst } = this.context.options;
    const ready: StreamSender[] = [];
    for (const stream of streams) {
      const { file } = stream;
      if (!file) continue;
      if (file.isPacked && stream.isDone && !stream.error) stream.state.unpacked = true;
      // A last line has waited long enough for its newline, so the file is read again.
      if (stream.endOfFile?.partialBytes && !stream.error && takesPartialLine(file, this.context))
        stream.endOfFile = undefined;
      if (stream.isReadToEnd) continue;
      const sender = this.senders.get(stream) ?? new StreamSender(stream, this.context, this.limit, this.startBatches);
      this.senders.set(stream, sender);
      sender.waitsForPoll = false;
      sender.isDue ||= due || !file.isLive || file.isPacked;
      // A line has at least one byte, so with fewer bytes than this there is no full batch.
      if (sender.isDue || stream.unreadBytes >= Math.min(batchSize, this.limit.bytes)) ready.push(sender);
    }
    if (recentFirst) {
      // An earlier part counts as a little older than its file.
      const timeOf = ({ stream }: StreamSender): number => (stream.file?.mtime ?? 0) - (stream.parent ? 1 : 0);
      ready.sort((a, b) => timeOf(b) - timeOf(a));
      for (const sender of ready) if (!this.queues.live.delete(sender)) this.queues.backlog.delete(sender);
    }
    for (const sender of ready) this.enqueue(sender);
    this.startBatches();
  }

  /** Has the collector close the multi-line events that these streams' batches may have left open. */
  closeEvents(streams: Iterable<Stream>): void {
    for (const stream of streams) {
      const sender = this.senders.get(stream);
      if (sender?.lastEvent !== 'open' || !stream.isReadToEnd) continue;
      sender.lastEvent = 'needs a batch';
      this.enqueue(sender);
    }
    this.startBatches();
  }

  pause(): void {
    this.isPaused = true;
    this.startBatches();
  }

  /** Resolves when no batch is in flight, and none can start. */
  async idle(): Promise<void> {
    if (this.inFlight > 0 || this.rateTimer) await new Promise<void>((resolve) => this.onIdle.push(resolve));
  }

  private readonly startBatches = (): void => {
    clearTimeout(this.rateTimer);
    this.rateTimer = undefined;
    if (!this.isPaused && !this.context.signal.aborted) {
      this.startFrom('live');
      this.startFrom('backlog');
    }
    if (this.inFlight === 0 && !this.rateTimer) for (const resolve of this.onIdle.splice(0)) resolve();
  };

  /** A sender that is in the right queue already keeps its place. */
  private enqueue(sender: StreamSender): void {
    const { unreadBytes, file, state } = sender.stream;
    // Where the newest go first, a small file that was never sent is ordered by its age, as the large files are.
    const isUnsent = this.context.options.recentFirst && state.firstSentAt === undefined;
    const isBacklog = unreadBytes > this.limit.bytes || file?.isPacked || isUnsent;
    this.queues[isBacklog ? 'live' : 'backlog'].delete(sender);
    this.queues[isBacklog ? 'backlog' : 'live'].add(sender);
  }

  private startFrom(queue: Queue): void {
    const { budget, recentFirst } = this.context.options;
    const senders = this.queues[queue];
    for (const sender of senders) {
      if (this.inFlight >= MAX_IN_FLIGHT[queue] || (this.inFlight > 0 && !budget.hasRoom)) return;
      if (!sender.hasWork) senders.delete(sender);
      if (!sender.hasWork || !sender.canStart || this.waitsForAnother(sender.stream)) continue;
      if (sender.stream.batchesInFlight > 0 && this.inFlight >= MAX_IN_FLIGHT.further) continue;
      if (!this.mayRunTool(sender.stream)) continue;
      const delay = budget.delay(queue === 'live');
      if (delay > 0) {
        this.rateTimer ??= setTimeout(this.startBatches, delay);
        return;
      }
      // Files take turns, unless the newest are to be finished first.
      if (!recentFirst && senders.delete(sender)) senders.add(sender);
      if (sender.stream.file?.needsTool) this.toolUsers.add(sender.stream);
      void this.run(sender);
    }
  }

  /** The program keeps running from one batch of a stream to the next, so such streams can't take turns. */
  private mayRunTool(stream: Stream): boolean {
    const { toolUsers } = this;
    if (!stream.file?.needsTool || toolUsers.has(stream)) return true;
    for (const user of toolUsers) if (!user.runsTool && user.batchesInFlight === 0) toolUsers.delete(user);
    return toolUsers.size < MAX_TOOLS;
  }

  /** An earlier part waits for the recent lines. A new stream waits for the streams that were written before it. */
  private waitsForAnother(stream: Stream): boolean {
    const isBusy = (other: Stream): boolean =>
      other.batchesInFlight > 0 || !(other.isReadToEnd || other.error || other.file?.error);
    if (stream.parent) return isBusy(stream.parent);
    if (this.context.options.recentFirst || stream.state.firstSentAt !== undefined) return false;
    for (let before = stream.previous; before?.file; before = before.previous) if (isBusy(before)) return true;
    return false;
  }

  /** Thousands of small, quiet files need no sender each. A drain keeps them, to close their last events. */
  private isDispensable(stream: Stream): boolean {
    const isSmall = stream.next.offset - stream.state.origin < this.limit.bytes;
    return isSmall && stream.isDone && !stream.error && !this.context.isDraining();
  }

  private dismiss(sender: StreamSender): void {
    this.senders.delete(sender.stream);
    for (const queue of Object.values(this.queues)) queue.delete(sender);
  }

  private async run(sender: StreamSender): Promise<void> {
    this.inFlight++;
    await sender.sendNext().catch(this.context.failed);
    this.inFlight--;
    if (sender.hasWork) this.enqueue(sender);
    else if (this.isDispensable(sender.stream)) this.dismiss(sender);
    this.context.batchEnded();
    this.startBatches();
  }
}
