// The members of new records, such as `"status":200`, with where each value stands. Rules run on every line, so they
// work on these offsets, and decode only the values that they need.
import { lazyModule } from '../../../shared/wasm/start-module.ts';
import { CLOSE, endOfText, endOfValue, OPEN, QUOTE, viewOf } from '../../store/record-json.ts';
import * as layout from './assembly/layout.ts';
import { IS_LAST, MAY_HAVE_ADDRESS, NEEDS_DECODING, ROW_NUMBERS } from './assembly/layout.ts';
import { moduleBytes } from './module-bytes.ts';

const start = lazyModule<{ listMembers(length: number): number }>(moduleBytes, layout.MEMORY_SIZE);

/** The rows hold until the next call. Undefined where the module can't run, and for more than its window. */
export function listQuickly(records: Buffer): Int32Array | undefined {
  const started = records.length <= layout.WINDOW_BYTES ? start() : undefined;
  if (!started) return undefined;
  const { wasm, memory } = started;
  memory.set(records, layout.INPUT);
  return new Int32Array(memory.buffer, layout.TABLE, ROW_NUMBERS * wasm.listMembers(records.length));
}

export function listPlainly(records: Buffer): Int32Array {
  const [view, limit] = [viewOf(records), records.length];
  const rows: number[] = [];
  for (let at = 0; at < limit; ) {
    const value = endOfText(view, at + 1, limit) + 1;
    if (records[value] === OPEN) {
      for (at = value; records[at] !== CLOSE; ) at = records[at] === QUOTE ? endOfText(view, at, limit) : at + 1;
      at++;
    } else at = endOfValue(records, view, value, limit);
    const isLast = records[at] === CLOSE;
    rows.push(value, at, NEEDS_DECODING | MAY_HAVE_ADDRESS | (isLast ? IS_LAST : 0));
    if (isLast) at += 2;
  }
  return Int32Array.from(rows);
}

/** A member is named by the index of its row. Call `next` to move to each record, including the first. */
export class Members {
  /** One character for each byte. */
  readonly text: string;
  /** The current record's members are those from `first` to `last`, in steps of ROW_NUMBERS. */
  first = 0;
  last = -ROW_NUMBERS;
  private readonly rows: Int32Array;

  constructor(private readonly records: Buffer) {
    this.text = records.toString('latin1');
    this.rows = listQuickly(records) ?? listPlainly(records);
  }

  next(): boolean {
    this.first = this.last += ROW_NUMBERS;
    if (this.first >= this.rows.length) return false;
    while (!this.has(this.last, IS_LAST)) this.last += ROW_NUMBERS;
    return true;
  }

  /** The offset of the comma before the member's key, or of the brace that opens the record. */
  start(member: number): number {
    if (member === 0) return 0;
    return this.end(member - ROW_NUMBERS) + (member === this.first ? '}\n'.length : 0);
  }

  valueStart(member: number): number {
    return this.rows[member] ?? 0;
  }

  end(member: number): number {
    return this.rows[member + 1] ?? 0;
  }

  has(member: number, flag: number): boolean {
    return ((this.rows[member + 2] ?? 0) & flag) !== 0;
  }

  key(member: number): string {
    return this.text.slice(this.start(member) + 2, this.valueStart(member) - 2);
  }

  /** The current record's member with this key, or -1. */
  find(key: string): number {
    for (let member = this.first; member <= this.last; member += ROW_NUMBERS) {
      const at = this.start(member) + 2;
      if (this.valueStart(member) - 2 - at === key.length && this.text.startsWith(key, at)) return member;
    }
    return -1;
  }

  value(member: number): unknown {
    const [from, to] = [this.valueStart(member), this.end(member)];
    if (this.has(member, NEEDS_DECODING)) return JSON.parse(this.records.toString('utf8', from, to));
    return this.text[from] === '"' ? this.text.slice(from + 1, to - 1) : JSON.parse(this.text.slice(from, to));
  }

  /** The value of a field such as `status` or `geo.country`, given as its key and the name inside that. */
  field(key: string, inner?: string): unknown {
    const member = this.find(key);
    const value = member < 0 ? undefined : this.value(member);
    if (inner === undefined || value === undefined) return value;
    return Object.hasOwn(value as object, inner) ? (value as Record<string, unknown>)[inner] : undefined;
  }
}
