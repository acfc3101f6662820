// Sends one stream's batches. They are read in order, several may be in flight at once, and they are committed in order.
import { type Batch, MAX_FILE_NAME_LENGTH, type Receipt } from '../../protocol.ts';
import { TooLarge } from '../destination.ts';
import { explain, isAbsence } from '../problems.ts';
import { encoded } from '../read/lines.ts';
import type { Position } from '../read/position.ts';
import { type Lines, LOOK_BACK_BYTES, noLines, readLines } from '../read/read-lines.ts';
import { contextBefore } from '../read/scan.ts';
import type { Stream } from '../state/stream.ts';
import type { TrackedFile } from '../state/tracked-file.ts';
import type { BatchLimit } from './batch-limit.ts';
import type { SendContext } from './send-context.ts';

/** A server that refuses so few bytes refuses everything, so no line is cut shorter for it. */
const MIN_REFUSED_BYTES = 512;
const MIN_READ_BYTES = 4096;
/** The writer of a renamed file may be in the middle of a line. */
const ROTATED_LINE_MS = 3000;

type Flow =
  /** One batch at a time, until one is committed. */
  | { is: 'probing' }
  /** As many batches at once as the destination's window allows. */
  | { is: 'open' }
  /** A batch failed, so those behind it will fail too. When all have ended, the stream goes back to its last receipt. */
  | { is: 'failed'; receipt?: Receipt };

interface Outgoing {
  batch: Batch;
  to: Position;
  lines: number;
}

/** Whether the file's last line is sent although it has no newline. */
export function takesPartialLine(file: TrackedFile, { options, now, isDraining }: SendContext): boolean {
  const { partialLineTimeoutMs } = options;
  if (file.isPacked || (isDraining() && !file.isLive)) return true;
  return now() - file.changedAt >= Math.min(partialLineTimeoutMs, file.isLive ? Infinity : ROTATED_LINE_MS);
}

export class StreamSender {
  /** Its lines do not wait for a full batch. */
  isDue = false;
  /** The last read failed or found too little, so nothing is tried before the next poll. */
  waitsForPoll = false;
  /** The multi-line event that the last batch may have ended in. It `needs a batch` if the collector expects more. */
  lastEvent: 'closed' | 'open' | 'needs a batch' = 'closed';
  private isReading = false;
  private flow: Flow = { is: 'probing' };
  /** Whether all the batches so far were committed. */
  private committedSoFar: Promise<boolean> = Promise.resolve(true);
  /** The end offsets of the batches that await a receipt. */
  private readonly pendingEnds: number[] = [];
  private bytesPerLine?: number;
  /** The line at this offset was refused as too large, so only this many of its bytes are sent. */
  private refusedLine?: { offset: number; bytes: number };
  /** The line at this offset has no newline before `end`, so the next search starts there. */
  private partialLine?: { offset: number; end: number };

  constructor(
    readonly stream: Stream,
    private readonly context: SendContext,
    private readonly limit: BatchLimit,
    /** A batch has been read, so the next one can start. */
    private readonly onRead: () => void,
  ) {}

  get hasWork(): boolean {
    return !this.waitsForPoll && (!this.stream.isReadToEnd || this.lastEvent === 'needs a batch');
  }

  get canStart(): boolean {
    const { destination, maxPendingLines = Infinity, batchSize } = this.context.options;
    const window = this.flow.is === 'open' ? Math.min(destination.window, Math.floor(maxPendingLines / batchSize)) : 1;
    const { file, checkedVersion, isTooShortToIdentify } = this.stream.whole;
    // A read can't tell that such a stream's file was truncated. The poll that is under way will.
    if (isTooShortToIdentify && file?.version !== checkedVersion) return false;
    return !this.isReading && this.stream.batchesInFlight < Math.max(1, window);
  }

  /** Reads one batch, sends it, and resolves when it is committed or has failed. */
  async sendNext(): Promise<void> {
    const { stream } = this;
    const { budget, batchSize } = this.context.options;
    const maxBytes = this.limit.bytes;
    const expected = this.bytesPerLine ? Math.ceil(1.1 * this.bytesPerLine * batchSize) : maxBytes;
    const size = Math.max(MIN_READ_BYTES, Math.min(maxBytes, expected, stream.end - stream.next.offset));
    const buffer = budget.take(LOOK_BACK_BYTES + size);
    // The rate is charged before the read, so that no other batch starts on the same allowance, and corrected after it.
    const charged = Math.min(size, maxBytes);
    budget.spend(charged);
    stream.batchesInFlight++;
    this.isReading = true;
    try {
      const outgoing = await this.readBatch(buffer.subarray(0, LOOK_BACK_BYTES + size)).catch(this.readFailed);
      this.isReading = false;
      budget.spend((outgoing?.batch.body.length ?? 0) - charged);
      if (!outgoing) return;
      this.committedSoFar = this.deliver(outgoing, this.committedSoFar);
      this.onRead();
      await this.committedSoFar;
    } finally {
      budget.giveBack(buffer);
      stream.lastBatchEndedAt = performance.now();
      if (--stream.batchesInFlight === 0 && this.flow.is === 'failed') this.restart(this.flow.receipt);
    }
  }

  private readonly readFailed = (error: unknown): undefined => {
    this.waitsForPoll = true;
    this.stream.stopUnpacking();
    if (isAbsence(error)) this.context.wake();
    else this.stream.error = explain(error);
  };

  /** Moves the stream's `next` past the batch. Gives undefined if there is nothing to send now. */
  private async readBatch(buffer: Buffer): Promise<Outgoing | undefined> {
    const { stream, context } = this;
    const { file, next: from, isReadToEnd } = stream;
    const { encoding } = stream.whole;
    const trace = file?.trace;
    const read = file && !isReadToEnd ? await this.readLines(file, buffer) : noLines(from);
    if (!read) return undefined;
    const { atCollector } = stream;
    const needsHeader = atCollector.has !== 'all' && from.offset > 0;
    const header =
      needsHeader && file
        ? await file.withContent((content) => contextBefore(content, from.offset, encoding))
        : undefined;
    if (stream.file !== file || this.flow.is === 'failed') return undefined;

    const { to, more, lines } = read;
    stream.advance(to, trace);
    const start = atCollector.has === 'less' ? atCollector.offset : from.offset;
    // No line will follow an earlier part, or a live file under `-once`. A rotated file's event may go on in the next.
    const flush = !more && (stream.parent !== undefined || (context.isDraining() && (isReadToEnd || file?.isLive)));
    const batch: Batch = {
      stream: stream.id,
      file: stream.name.slice(-MAX_FILE_NAME_LENGTH),
      start,
      end: to.offset,
      mark: { ...to.mark, hint: context.hintOf(stream) },
      skip: from.offset - start + read.skip || undefined,
      overlong: read.overlong || undefined,
      context: needsHeader ? (header?.length ?? 0) : undefined,
      follows: this.pendingEnds.length > 0 || undefined,
      more: more || undefined,
      flush: flush || undefined,
      previous: start === 0 && stream.previous?.isReadToEnd ? stream.previous.id : undefined,
      encoding,
      body: header?.length ? Buffer.concat([header, read.body]) : read.body,
    };
    this.lastEvent = flush ? 'closed' : more ? 'needs a batch' : 'open';
    this.isDue = more || context.isDraining();
    stream.state.firstSentAt ??= context.now();
    return { batch, to, lines };
  }

  private async readLines(file: TrackedFile, buffer: Buffer): Promise<Lines | undefined> {
    const { stream, context, refusedLine, partialLine } = this;
    const { batchSize, maxLineBytes, maxPendingLines = batchSize, initialMaxLines = batchSize } = context.options;
    const { next: from, end } = stream;
    const { version } = file;
    const content = stream.content(file);
    const maxLines = Math.min(batchSize, maxPendingLines, stream.state.firstSentAt ? batchSize : initialMaxLines);
    const result = await readLines(
      {
        content,
        from,
        end,
        lines: maxLines,
        bytes: this.limit.bytes,
        lineBytes: refusedLine?.offset === from.offset ? refusedLine.bytes : maxLineBytes,
        newline: encoded('\n', stream.whole.encoding),
        takesPartialLine: stream.parent !== undefined || takesPartialLine(file, context),
        isMarkAmbiguous: stream.isTooShortToIdentify && !file.isPacked,
        searchedTo: partialLine?.offset === from.offset ? partialLine.end : undefined,
      },
      buffer,
    );
    if (stream.file !== file) return undefined;
    stream.error = undefined;
    if (result.kind === 'replaced') {
      stream.reachEnd({ version, size: stream.state.seen, partialBytes: 0 });
      stream.whole.checkedVersion = undefined;
      context.wake();
    } else if (result.kind === 'end') {
      const { size, partialBytes } = result;
      stream.reachEnd({ version, size, partialBytes });
      stream.error = content.damage;
      this.partialLine = file.isPacked ? undefined : { offset: from.offset, end: from.offset + partialBytes };
    } else if (this.isDue || result.more || result.lines === maxLines) {
      if (result.lines > 1) this.bytesPerLine = result.body.length / result.lines;
      return result;
    } else this.waitsForPoll = true;
    return undefined;
  }

  /** Gives whether the batch was committed. That needs the batches before it to be committed too. */
  private async deliver({ batch, to, lines }: Outgoing, earlierCommitted: Promise<boolean>): Promise<boolean> {
    const { stream, context } = this;
    this.pendingEnds.push(batch.end);
    try {
      let reply = await this.send(batch);
      if (!(await earlierCommitted)) return false;
      // The batch may have reached the collector before the one that it follows, which is committed by now.
      if (batch.follows && !(reply instanceof TooLarge) && !this.acknowledges(reply, batch))
        reply = await this.send({ ...batch, follows: undefined });
      if (reply instanceof TooLarge) {
        this.flow = { is: 'failed' };
        this.sendLess(batch, lines, reply);
        return false;
      }
      if (!this.acknowledges(reply, batch)) {
        this.flow = { is: 'failed', receipt: reply };
        return false;
      }
      stream.state.committed = to;
      stream.state.receiptAt = context.now();
      stream.state.takenBy = context.options.destination.id;
      stream.state.journal = context.options.destination.journal;
      stream.atCollector = { has: 'all' };
      if (this.flow.is === 'probing') this.flow = { is: 'open' };
      return true;
    } finally {
      this.pendingEnds.splice(this.pendingEnds.indexOf(batch.end), 1);
    }
  }

  private async send(batch: Batch): Promise<Receipt | TooLarge> {
    const { context } = this;
    try {
      const receipt = await context.options.destination.send(batch, context.signal);
      context.received(batch, receipt);
      return receipt;
    } catch (error) {
      if (error instanceof TooLarge) return error;
      if (this.flow.is !== 'failed') this.flow = { is: 'failed' };
      throw error;
    }
  }

  /** After a lost receipt, the cursor may be at the end of a later batch. */
  private acknowledges({ cursor }: Receipt, batch: Batch): boolean {
    return cursor !== null && cursor.offset >= batch.end && this.pendingEnds.includes(cursor.offset);
  }

  /** Halves the batches, or the single line that was refused. */
  private sendLess(batch: Batch, lines: number, refusal: TooLarge): void {
    const bytes = batch.body.length - (batch.context ?? 0);
    if (lines > 1) this.limit.lower(bytes);
    else if (bytes > MIN_REFUSED_BYTES)
      this.refusedLine = { offset: this.stream.state.committed.offset, bytes: bytes >> 1 };
    else {
      this.stream.error = `even ${bytes} bytes were refused: ${refusal.message}`;
      this.stream.stopUnpacking();
      this.waitsForPoll = true;
      this.refusedLine = undefined;
      this.limit.reset();
    }
  }

  /** Goes back to the last commit. `receipt` is the one that named another cursor, if that was the failure. */
  private restart(receipt: Receipt | undefined): void {
    this.flow = { is: 'probing' };
    this.committedSoFar = Promise.resolve(true);
    this.isDue = true;
    this.stream.rewind();
    if (receipt) this.context.cursorDiffers(this.stream, receipt.cursor);
  }
}
