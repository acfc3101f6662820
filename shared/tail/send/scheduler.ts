// Decides whose batch goes next: live files before a backlog, and the lives of one name in their order.
import type { Batch, Receipt } from '../../protocol.ts';
import type { TailerOptions, Totals } from '../options.ts';
import type { LogFile } from '../read/log-file.ts';
import type { Stream } from '../state/stream.ts';
import { Lane, type Road } from './stream-sender.ts';

/** The most requests at once with which each kind may start one more, so that a stuck file always leaves room. */
const MAX_FLIGHTS = { further: 8, backlog: 10, live: 16 };
/** The writer of a renamed file may be in the middle of a line. */
const ROTATED_LINE_MS = 3000;
/** After a 413, bigger batches are tried again this much later. */
const SHRUNK_MS = 600_000;
const REJECT_WARNING_MS = 60_000;

export interface CourierHooks extends Pick<Road, 'signal' | 'now' | 'hint' | 'replaced' | 'disagrees'> {
  committed(): void;
  failed(error: unknown): void;
}

export class Courier implements Road {
  readonly totals: Totals = { batches: 0, sentBytes: 0, stored: 0, rejected: 0, filtered: 0, lostBytes: 0 };
  readonly signal: AbortSignal;
  readonly now: Road['now'];
  readonly hint: Road['hint'];
  readonly replaced: Road['replaced'];
  readonly disagrees: Road['disagrees'];
  isDraining = false;
  /** No batch starts while it is not known where the collector stands. */
  isOpen = false;
  private readonly lanes = new WeakMap<Stream, Lane>();
  private readonly live = new Set<Lane>();
  private readonly backlog = new Set<Lane>();
  private flights = 0;
  private timer?: NodeJS.Timeout;
  private onIdle?: () => void;
  private shrunk?: { bytes: number; at: number };
  private warnedAt = Number.NEGATIVE_INFINITY;

  constructor(
    readonly options: TailerOptions,
    private readonly hooks: CourierHooks,
  ) {
    ({
      signal: this.signal,
      now: this.now,
      hint: this.hint,
      replaced: this.replaced,
      disagrees: this.disagrees,
    } = hooks);
  }

  get batchBytes(): number {
    if (this.shrunk && this.now() - this.shrunk.at > SHRUNK_MS) this.shrunk = undefined;
    const { batchBytes, budget } = this.options;
    return Math.min(batchBytes, budget.maxBatchBytes, this.shrunk?.bytes ?? batchBytes);
  }

  /** Call it after each poll, with every stream. `due`: no line waits for a full batch. */
  offer(streams: Iterable<Stream>, due: boolean): void {
    const waiting: Lane[] = [];
    for (const stream of streams) {
      const { file, rest } = stream;
      if (file?.isGzip && stream.isDone && !stream.error) stream.state.unpacked = true;
      if (file && rest?.partial && !stream.error && this.isFinal(file)) stream.rest = undefined;
      if (!file || stream.isAtRest) continue;
      const lane = this.lanes.get(stream) ?? new Lane(stream, this);
      this.lanes.set(stream, lane);
      lane.isPaused = false;
      lane.isDue ||= due || !file.isLive || file.isGzip;
      if (lane.isDue || stream.unreadBytes >= Math.min(this.options.batchSize, this.batchBytes)) waiting.push(lane);
    }
    if (this.options.recentFirst) {
      const timeOf = ({ stream }: Lane): number => (stream.file?.mtime ?? 0) - Number(stream !== stream.whole);
      waiting.sort((a, b) => timeOf(b) - timeOf(a));
      for (const lane of waiting) if (!this.live.delete(lane)) this.backlog.delete(lane);
    }
    for (const lane of waiting) this.queue(lane);
    this.ready();
  }

  /** Has the collector close the multi-line events that these streams' batches may have left open. */
  closeEvents(streams: Iterable<Stream>): void {
    for (const stream of streams) {
      const lane = this.lanes.get(stream);
      if (lane?.event !== 'open' || !stream.isAtRest) continue;
      lane.event = 'waiting';
      this.queue(lane);
    }
    this.ready();
  }

  /** Resolves when nothing is on its way, and nothing more can start. */
  async idle(): Promise<void> {
    if (this.flights === 0 && !this.timer) return;
    await new Promise<void>((resolve) => {
      const former = this.onIdle;
      this.onIdle = () => {
        former?.();
        resolve();
      };
    });
  }

  isFinal(file: LogFile): boolean {
    const { partialLineTimeoutMs } = this.options;
    if (file.isGzip || (this.isDraining && !file.isLive)) return true;
    return (
      this.now() - file.changedAt >=
      (file.isLive ? partialLineTimeoutMs : Math.min(partialLineTimeoutMs, ROTATED_LINE_MS))
    );
  }

  ready(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    if (this.isOpen && !this.signal.aborted) {
      this.start(this.live, true);
      this.start(this.backlog, false);
    }
    if (this.flights > 0 || this.timer) return;
    this.onIdle?.();
    this.onIdle = undefined;
  }

  counted({ body, file }: Batch, { stored, rejected, filtered, reason }: Receipt): void {
    const { totals } = this;
    totals.batches++;
    totals.sentBytes += body.length;
    totals.stored += stored;
    totals.rejected += rejected;
    totals.filtered += filtered;
    if (rejected === 0 || this.now() - this.warnedAt < REJECT_WARNING_MS) return;
    this.warnedAt = this.now();
    this.options.log.warn({ file, rejected }, `lines of ${file} were rejected: ${reason}`);
  }

  tooLarge(bytes: number | undefined): void {
    const half = bytes && Math.min(bytes >> 1, this.batchBytes);
    if (half && !this.shrunk)
      this.options.log.warn(
        `a batch of ${bytes} bytes was refused as too large, so smaller ones are sent; raise the proxy's body limit, or lower batchBytes`,
      );
    this.shrunk = half ? { bytes: half, at: this.now() } : undefined;
  }

  private queue(lane: Lane): void {
    const { unreadBytes, file, state } = lane.stream;
    // Where the newest go first, a small file that is read for the first time takes its place by age as any other.
    const isUnread = this.options.recentFirst && state.firstSentAt === undefined;
    const isBacklog = unreadBytes > this.batchBytes || file?.isGzip || isUnread;
    (isBacklog ? this.live : this.backlog).delete(lane);
    (isBacklog ? this.backlog : this.live).add(lane);
  }

  private start(lanes: Set<Lane>, live: boolean): void {
    const { budget, recentFirst } = this.options;
    for (const lane of lanes) {
      if (this.flights >= MAX_FLIGHTS[live ? 'live' : 'backlog'] || (this.flights > 0 && !budget.hasRoom)) return;
      if (!lane.hasWork) lanes.delete(lane);
      if (!lane.hasWork || !lane.canLaunch || this.isBehindAnother(lane.stream)) continue;
      if (lane.stream.flights > 0 && this.flights >= MAX_FLIGHTS.further) continue;
      const delay = budget.delay(live);
      if (delay > 0) {
        this.timer ??= setTimeout(() => this.ready(), delay);
        return;
      }
      // Files take turns, unless the newest are to be finished first.
      if (!recentFirst && lanes.delete(lane)) lanes.add(lane);
      void this.launch(lane);
    }
  }

  private isBehindAnother(stream: Stream): boolean {
    const { whole } = stream;
    if (stream !== whole) return whole.flights > 0 || !(whole.isAtRest || whole.error);
    if (this.options.recentFirst || stream.state.firstSentAt !== undefined) return false;
    for (let before = stream.previous; before?.file; before = before.previous) {
      if (before.flights > 0 || !(before.isAtRest || before.error)) return true;
    }
    return false;
  }

  private async launch(lane: Lane): Promise<void> {
    this.flights++;
    await lane.launch().catch(this.hooks.failed);
    this.flights--;
    if (lane.hasWork) this.queue(lane);
    this.hooks.committed();
    this.ready();
  }
}
