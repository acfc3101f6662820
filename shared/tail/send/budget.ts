// What the tailers of one process share: open files, memory for batches, and the rate of sending.
import { openFileLimit } from '../../open-files.ts';

export interface BudgetOptions {
  /** Default: half of what the process may open, or of the smallest usual limit. */
  maxOpenFiles?: number;
  maxBytesInFlight?: number;
  /** Absent or 0: no limit. */
  maxBytesPerSecond?: number;
}

export interface Holdable {
  /** 0: nothing waits in it. 1: lines wait. 2: they would be lost with the descriptor. */
  readonly worth: number;
  close(): void;
}

const MAX_OPEN_FILES = 16_384;
const MAX_BYTES_IN_FLIGHT = 12 * 1024 * 1024;
/** Smaller buffers are left to the garbage collector. */
const MIN_REUSED_BYTES = 32 * 1024;
const MAX_SPARE_BUFFERS = 10;
/** How far the rate may be ahead or behind. Live files may borrow it, which puts them before a backlog. */
const SLACK_MS = 250;

export class Budget {
  private readonly maxOpenFiles: number;
  private readonly held = new Set<Holdable>();
  private readonly spare: Buffer[] = [];
  private bytesInFlight = 0;
  /** When the bytes sent so far are paid for. */
  private paidAt = performance.now();

  constructor(readonly options: BudgetOptions = {}) {
    this.maxOpenFiles = options.maxOpenFiles ?? Math.min((openFileLimit() ?? 1024) >> 1, MAX_OPEN_FILES);
  }

  /** Whether the file may stay open. One that is worth less is closed for it. */
  hold(file: Holdable): boolean {
    if (this.held.size >= this.maxOpenFiles) {
      const { worth } = file;
      if (worth === 0) return false;
      for (const other of this.held) {
        if (other.worth >= worth) continue;
        other.close();
        break;
      }
    }
    if (this.held.size < this.maxOpenFiles) this.held.add(file);
    return this.held.has(file);
  }

  letGo(file: Holdable): void {
    this.held.delete(file);
  }

  get hasRoom(): boolean {
    return this.bytesInFlight < (this.options.maxBytesInFlight ?? MAX_BYTES_IN_FLIGHT);
  }

  /** At least so many bytes, to be given back. */
  take(bytes: number): Buffer {
    const reused = bytes >= MIN_REUSED_BYTES;
    const at = reused ? this.spare.findIndex(({ length }) => length >= bytes) : -1;
    const buffer =
      (at >= 0 && this.spare.splice(at, 1)[0]) || Buffer.allocUnsafe(reused ? 2 ** Math.ceil(Math.log2(bytes)) : bytes);
    this.bytesInFlight += buffer.length;
    return buffer;
  }

  giveBack(buffer: Buffer): void {
    this.bytesInFlight -= buffer.length;
    if (buffer.length < MIN_REUSED_BYTES) return;
    this.spare.push(buffer);
    if (this.spare.length > MAX_SPARE_BUFFERS) this.spare.shift();
  }

  /** Under a rate, batches are small enough to keep it even. */
  get maxBatchBytes(): number {
    return Math.ceil(((this.options.maxBytesPerSecond || Number.POSITIVE_INFINITY) * SLACK_MS) / 2000);
  }

  /** Milliseconds until the next batch may go. */
  delay(live: boolean): number {
    return this.options.maxBytesPerSecond ? this.paidAt - performance.now() - (live ? SLACK_MS : 0) : 0;
  }

  /** A negative number gives back what was not used. */
  spend(bytes: number): void {
    const { maxBytesPerSecond } = this.options;
    if (!maxBytesPerSecond) return;
    this.paidAt = Math.max(this.paidAt, performance.now() - SLACK_MS) + (1000 * bytes) / maxBytesPerSecond;
  }
}
