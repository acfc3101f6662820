// The members of new records, such as `"status":200`, with where each value stands. Rules run on every line, so they
// work on these offsets, and decode only the values that they need.
import { originJson, recordStart } from '../../parse/record/json.ts';
import type { Origin } from '../../parse/types.ts';
import { CLOSE, endOfText, endOfValue, OPEN, QUOTE, viewOf } from '../../store/record-json.ts';
import * as layout from './assembly/layout.ts';
import { IS_LAST, MAY_HAVE_ADDRESS, NEEDS_DECODING, ROW_NUMBERS } from './assembly/layout.ts';
import { startWindowModule } from './module.ts';

const TIME_START = '{"time":"'.length;
const TIME_END = '{"time":"2026-03-04T05:06:07.089Z'.length;

/** The size of a record's time and origin. The records of one batch all have the same, and it is one row of a list. */
export const headBytesOf = (origin: Origin): number => Buffer.byteLength(recordStart(0, originJson(origin)));

/** The rows hold until the next call. Undefined where the module can't run, and for more than its window. */
export function listQuickly(records: Buffer, headBytes: number): Int32Array | undefined {
  const started = records.length <= layout.WINDOW_BYTES ? startWindowModule() : undefined;
  if (!started) return undefined;
  const { wasm, memory } = started;
  memory.set(records, layout.INPUT);
  return new Int32Array(memory.buffer, layout.TABLE, ROW_NUMBERS * wasm.listMembers(records.length, headBytes));
}

export function listPlainly(records: Buffer, headBytes: number): Int32Array {
  const [view, limit] = [viewOf(records), records.length];
  const endOfMember = (value: number): number => {
    if (records[value] !== OPEN) return endOfValue(records, view, value, limit);
    let at = value;
    while (records[at] !== CLOSE) at = records[at] === QUOTE ? endOfText(view, at, limit) : at + 1;
    return at + 1;
  };
  const rows: number[] = [];
  for (let [at, isFirst] = [0, true]; at < limit; at += isFirst ? '}\n'.length : 0) {
    const value = isFirst ? at : endOfText(view, at + 1, limit) + 1;
    at = isFirst ? at + headBytes : endOfMember(value);
    isFirst = records[at] === CLOSE;
    rows.push(value, at, NEEDS_DECODING | MAY_HAVE_ADDRESS | (isFirst ? IS_LAST : 0));
  }
  return Int32Array.from(rows);
}

/** A member is named by the index of its row. Call `next` to move to each record, including the first. */
export class Members {
  /** One character for each byte. */
  readonly text: string;
  /** The members that the current record's line has set are those from `first` to `last`, in steps of ROW_NUMBERS. */
  first = 0;
  last = -ROW_NUMBERS;
  private readonly rows: Int32Array;

  constructor(
    readonly bytes: Buffer,
    readonly origin: Origin,
    headBytes: number,
  ) {
    this.text = bytes.toString('latin1');
    this.rows = listQuickly(bytes, headBytes) ?? listPlainly(bytes, headBytes);
  }

  next(): boolean {
    this.last += ROW_NUMBERS;
    this.first = this.last + ROW_NUMBERS;
    if (this.last >= this.rows.length) return false;
    while (!this.has(this.last, IS_LAST)) this.last += ROW_NUMBERS;
    return true;
  }

  get recordStart(): number {
    return this.valueStart(this.first - ROW_NUMBERS);
  }

  get recordEnd(): number {
    return this.end(this.last) + '}\n'.length;
  }

  get time(): string {
    return this.text.slice(this.recordStart + TIME_START, this.recordStart + TIME_END);
  }

  /** The offset of the comma before the member's key. */
  start(member: number): number {
    return this.end(member - ROW_NUMBERS);
  }

  valueStart(member: number): number {
    return this.rows[member] as number;
  }

  end(member: number): number {
    return this.rows[member + 1] as number;
  }

  has(member: number, flag: number): boolean {
    return ((this.rows[member + 2] as number) & flag) !== 0;
  }

  key(member: number): string {
    return this.text.slice(this.start(member) + 2, this.valueStart(member) - 2);
  }

  hasKey(member: number, key: string): boolean {
    const at = this.start(member) + 2;
    if (this.valueStart(member) - 2 - at !== key.length) return false;
    for (let index = 0; index < key.length; index++) if (this.bytes[at + index] !== key.charCodeAt(index)) return false;
    return true;
  }

  hasAnyKey(member: number, keys: string[]): boolean {
    for (let index = 0; index < keys.length; index++) if (this.hasKey(member, keys[index] as string)) return true;
    return false;
  }

  value(member: number): unknown {
    const from = this.valueStart(member);
    const to = this.end(member);
    if (this.has(member, NEEDS_DECODING)) return JSON.parse(this.bytes.toString('utf8', from, to));
    return this.bytes[from] === QUOTE ? this.text.slice(from + 1, to - 1) : JSON.parse(this.text.slice(from, to));
  }

  /** The value under one of the keys that a line can set. */
  get(key: string): unknown {
    for (let member = this.first; member <= this.last; member += ROW_NUMBERS) {
      if (this.hasKey(member, key)) return this.value(member);
    }
    return undefined;
  }
}
