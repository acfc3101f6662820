// One stream's batches: read in order, several on their way at once, and committed in order.
import { type Batch, MAX_FILE_NAME_LENGTH, type Receipt } from '../../protocol.ts';
import { TooLarge } from '../destination.ts';
import type { TailerOptions } from '../options.ts';
import { explain, isAbsence } from '../problems.ts';
import type { Position } from '../read/content.ts';
import { encoded } from '../read/lines.ts';
import type { LogFile } from '../read/log-file.ts';
import { type Lines, LOOK_BACK_BYTES, readLines } from '../read/read-lines.ts';
import { contextBefore } from '../read/scan.ts';
import type { Stream } from '../state/stream.ts';

/** A server that refuses so little refuses everything, and no line is cut short for it. */
const MIN_REFUSED_BYTES = 512;
const MIN_READ_BYTES = 4096;

/** What the lanes of one route share. */
export interface Road {
  readonly options: TailerOptions;
  readonly signal: AbortSignal;
  /** The last batch of a live file closes its multi-line event. */
  readonly isDraining: boolean;
  /** The most bytes in a batch, now. */
  readonly batchBytes: number;
  now(): number;
  hint(stream: Stream): string;
  /** Whether a last line with no newline is to be sent. */
  isFinal(file: LogFile): boolean;
  /** A batch has been read, so the next may be. */
  ready(): void;
  counted(batch: Batch, receipt: Receipt): void;
  tooLarge(bytes: number | undefined): void;
  /** The file no longer holds the stream. */
  replaced(): void;
  /** The collector's cursor is not where the stream's next batch would start. */
  disagrees(stream: Stream, cursor: Receipt['cursor']): void;
}

export class Lane {
  /** Its lines do not wait for a full batch. */
  isDue = false;
  /** The last batch may have left a multi-line event open; `waiting`: and said that more lines follow. */
  event: 'closed' | 'open' | 'waiting' = 'closed';
  /** Nothing is tried before the next poll. */
  isPaused = false;
  private isReading = false;
  /** `trying`: one batch at a time, until one gets through. `halted`: the batches on their way are in vain. */
  private pace: 'trying' | 'flowing' | 'halted' = 'trying';
  private disagreement?: { cursor: Receipt['cursor'] };
  /** Whether the batches so far were committed. */
  private before: Promise<boolean> = Promise.resolve(true);
  /** Of the batches on their way. */
  private readonly ends: number[] = [];
  private bytesPerLine?: number;
  /** The line at this offset was refused, so only so many of its bytes are sent. */
  private refused?: { offset: number; bytes: number };
  private searched?: { offset: number; end: number };

  constructor(
    readonly stream: Stream,
    private readonly road: Road,
  ) {}

  get hasWork(): boolean {
    return !this.isPaused && (!this.stream.isAtRest || this.event === 'waiting');
  }

  get canLaunch(): boolean {
    const { destination, maxPendingLines = Number.POSITIVE_INFINITY, batchSize } = this.road.options;
    const window = this.pace === 'flowing' ? Math.min(destination.window, Math.floor(maxPendingLines / batchSize)) : 1;
    return !this.isReading && this.stream.flights < Math.max(1, window);
  }

  /** Reads one batch and sees it through. */
  async launch(): Promise<void> {
    const { stream, road } = this;
    const { budget, batchSize } = road.options;
    const guess = this.bytesPerLine ? Math.ceil(1.1 * this.bytesPerLine * batchSize) : road.batchBytes;
    const size = Math.max(MIN_READ_BYTES, Math.min(road.batchBytes, guess, stream.end - stream.next.offset));
    const buffer = budget.take(LOOK_BACK_BYTES + size);
    const charged = Math.min(size, road.batchBytes);
    budget.spend(charged);
    stream.flights++;
    this.isReading = true;
    try {
      const read = await this.read(buffer.subarray(0, LOOK_BACK_BYTES + size)).catch((error) => this.fail(error));
      this.isReading = false;
      budget.spend((read?.batch.body.length ?? 0) - charged);
      if (!read) return;
      this.before = this.deliver(read.batch, read.to, read.lines, this.before);
      road.ready();
      await this.before;
    } finally {
      budget.giveBack(buffer);
      stream.landedAt = performance.now();
      if (--stream.flights === 0 && this.pace === 'halted') this.recover();
    }
  }

  private fail(error: unknown): undefined {
    this.isPaused = true;
    if (isAbsence(error)) this.road.replaced();
    else this.stream.error = explain(error);
    return undefined;
  }

  private async read(buffer: Buffer): Promise<{ batch: Batch; to: Position; lines: number } | undefined> {
    const { stream, road } = this;
    const { file, next: from } = stream;
    const { encoding } = stream.whole;
    const atRest = !file || stream.isAtRest;
    const none: Lines = {
      kind: 'lines',
      body: buffer.subarray(0, 0),
      lines: 0,
      to: from,
      skip: 0,
      overlong: false,
      more: false,
    };
    const taken = atRest ? none : await this.take(file, buffer);
    if (!taken) return undefined;
    const introduced = (stream.unknown || stream.skipFrom !== undefined) && from.offset > 0;
    const context = introduced && file ? await contextBefore(file.content(), from.offset, encoding) : undefined;
    if (stream.file !== file || this.pace === 'halted') return undefined;

    const { to, more, lines } = taken;
    const start = stream.skipFrom ?? from.offset;
    const flush = !more && (stream !== stream.whole || (road.isDraining && (atRest || file?.isLive)));
    const batch: Batch = {
      stream: stream.id,
      file: stream.name.slice(-MAX_FILE_NAME_LENGTH),
      start,
      end: to.offset,
      mark: { ...to.mark, hint: road.hint(stream) },
      skip: from.offset - start + taken.skip || undefined,
      overlong: taken.overlong || undefined,
      context: introduced ? (context?.length ?? 0) : undefined,
      follows: this.ends.length > 0 || undefined,
      more: more || undefined,
      flush: flush || undefined,
      previous: start === 0 && stream.previous?.isAtRest ? stream.previous.id : undefined,
      encoding,
      body: context?.length ? Buffer.concat([context, taken.body]) : taken.body,
    };
    this.event = flush ? 'closed' : more ? 'waiting' : 'open';
    this.isDue = more || road.isDraining;
    stream.next = to;
    stream.state.firstSentAt ??= road.now();
    return { batch, to, lines };
  }

  private async take(file: LogFile, buffer: Buffer): Promise<Lines | undefined> {
    const { stream, road, refused, searched } = this;
    const { batchSize, maxLineBytes, maxPendingLines = batchSize, initialMaxLines = batchSize } = road.options;
    const { next: from, end } = stream;
    const { version } = file;
    const content = stream.content(file);
    const lines = Math.min(batchSize, maxPendingLines, stream.state.firstSentAt ? batchSize : initialMaxLines);
    const reading = await readLines(
      {
        content,
        from,
        end,
        lines,
        bytes: road.batchBytes,
        lineBytes: refused?.offset === from.offset ? refused.bytes : maxLineBytes,
        newline: encoded('\n', stream.whole.encoding),
        final: stream !== stream.whole || road.isFinal(file),
        searched: searched?.offset === from.offset ? searched.end : undefined,
      },
      buffer,
    );
    if (stream.file !== file) return undefined;
    stream.error = undefined;
    if (reading.kind === 'replaced') {
      stream.settle({ version, end: stream.state.seen, partial: 0 });
      stream.whole.verified = -1;
      road.replaced();
    } else if (reading.kind === 'rest') {
      stream.settle({ version, end: reading.end, partial: reading.partial });
      stream.error = content.damage;
      this.searched = file.isGzip ? undefined : { offset: from.offset, end: from.offset + reading.partial };
    } else if (this.isDue || reading.more || reading.lines === lines) {
      if (reading.lines > 1) this.bytesPerLine = reading.body.length / reading.lines;
      return reading;
    } else this.isPaused = true;
    return undefined;
  }

  /** Gives whether the batch was committed. */
  private async deliver(batch: Batch, to: Position, lines: number, before: Promise<boolean>): Promise<boolean> {
    const { stream, road } = this;
    const send = async (sent: Batch): Promise<Receipt | TooLarge> => {
      try {
        const receipt = await road.options.destination.send(sent, road.signal);
        road.counted(sent, receipt);
        return receipt;
      } catch (error) {
        if (error instanceof TooLarge) return error;
        this.pace = 'halted';
        throw error;
      }
    };
    // After a lost receipt, the cursor may be at the end of a later batch.
    const covers = (outcome: Receipt | TooLarge): boolean =>
      !(outcome instanceof TooLarge) &&
      outcome.cursor !== null &&
      outcome.cursor.offset >= batch.end &&
      this.ends.includes(outcome.cursor.offset);

    this.ends.push(batch.end);
    try {
      let outcome = await send(batch);
      if (!(await before)) return false;
      if (batch.follows && !covers(outcome) && !(outcome instanceof TooLarge))
        outcome = await send({ ...batch, follows: undefined });
      if (covers(outcome)) {
        Object.assign(stream.state, { committed: to, receiptAt: road.now(), takenBy: road.options.destination.id });
        Object.assign(stream, { unknown: false, skipFrom: undefined });
        if (this.pace === 'trying') this.pace = 'flowing';
        return true;
      }
      this.pace = 'halted';
      if (outcome instanceof TooLarge) this.shrink(batch, lines, outcome);
      else this.disagreement = { cursor: outcome.cursor };
      return false;
    } finally {
      this.ends.splice(this.ends.indexOf(batch.end), 1);
    }
  }

  private shrink(batch: Batch, lines: number, refusal: TooLarge): void {
    const bytes = batch.body.length - (batch.context ?? 0);
    if (lines > 1) this.road.tooLarge(bytes);
    else if (bytes > MIN_REFUSED_BYTES)
      this.refused = { offset: this.stream.state.committed.offset, bytes: bytes >> 1 };
    else {
      this.stream.error = `even ${bytes} bytes were refused: ${refusal.message}`;
      this.isPaused = true;
      this.refused = undefined;
      this.road.tooLarge(undefined);
    }
  }

  /** Goes back to the last receipt. */
  private recover(): void {
    const { stream, disagreement } = this;
    Object.assign(this, { pace: 'trying', before: Promise.resolve(true), disagreement: undefined, isDue: true });
    stream.rewind();
    if (disagreement) this.road.disagrees(stream, disagreement.cursor);
  }
}
