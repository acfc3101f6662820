// What the tailers of one process share: open files, who follows which, memory for batches, and the rate of sending.
import { Overlaps } from '../overlaps.ts';
import { Descriptors } from '../read/descriptors.ts';

export interface BudgetOptions {
  maxOpenFiles?: number;
  /** Absent or 0: no limit. */
  maxBytesPerSecond?: number;
}

const MAX_BYTES_IN_FLIGHT = 12 * 1024 * 1024;
const MIN_BUFFER_BYTES = 32 * 1024;
const MAX_SPARE_BUFFERS = 16;
/** Live files may send this far ahead of the rate, which puts them before a backlog. */
const SLACK_MS = 250;

export class Budget {
  readonly descriptors: Descriptors;
  readonly overlaps = new Overlaps();
  private readonly spare: Buffer[] = [];
  private bytesInFlight = 0;
  /** The time at which the rate allows all the bytes that were sent so far. */
  private allowedAt = performance.now();

  constructor(private readonly options: BudgetOptions = {}) {
    this.descriptors = new Descriptors(options.maxOpenFiles);
  }

  get hasRoom(): boolean {
    return this.bytesInFlight < MAX_BYTES_IN_FLIGHT;
  }

  /** A buffer of at least this size. The caller gives it back. */
  take(bytes: number): Buffer {
    const at = this.spare.findIndex(({ length }) => length >= bytes);
    const size = Math.max(MIN_BUFFER_BYTES, 2 ** Math.ceil(Math.log2(bytes)));
    const buffer = (at >= 0 && this.spare.splice(at, 1)[0]) || Buffer.allocUnsafe(size);
    this.bytesInFlight += buffer.length;
    return buffer;
  }

  giveBack(buffer: Buffer): void {
    this.bytesInFlight -= buffer.length;
    this.spare.push(buffer);
    if (this.spare.length > MAX_SPARE_BUFFERS) this.spare.shift();
  }

  /** Under a rate limit, batches are small enough to keep the rate even. */
  get maxBatchBytes(): number {
    return Math.ceil(((this.options.maxBytesPerSecond || Number.POSITIVE_INFINITY) * SLACK_MS) / 2000);
  }

  /** Milliseconds until the next batch may go. */
  delay(live: boolean): number {
    return this.options.maxBytesPerSecond ? this.allowedAt - performance.now() - (live ? SLACK_MS : 0) : 0;
  }

  /** Counts bytes against the rate. A negative number gives back what was not used. */
  spend(bytes: number): void {
    const { maxBytesPerSecond } = this.options;
    if (!maxBytesPerSecond) return;
    this.allowedAt = Math.max(this.allowedAt, performance.now() - SLACK_MS) + (1000 * bytes) / maxBytesPerSecond;
  }
}
