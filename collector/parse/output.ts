// Collects one call's records. Calls never overlap, so they all write to one buffer, and copy out of it when they end.
import { FULL_BYTES, RECORDS, RECORDS_SIZE } from './fast/assembly/layout/addresses.ts';
import { MEMORY } from './fast/memory.ts';
import { borrow } from './record-memory.ts';
import { DAY } from './time/zones.ts';
import type { DayRun } from './types.ts';

const OUTPUT = MEMORY.subarray(RECORDS, RECORDS + RECORDS_SIZE);

interface Day {
  pieces: Buffer[];
  lines: number;
}

export class Output {
  /** Where the next record goes in OUTPUT. */
  at = 0;
  private runStart = 0;
  private runLines = 0;
  private runDay = 0;
  /** Of records too large for OUTPUT. */
  private outsideBytes = 0;
  private readonly days = new Map<number, Day>();

  get isFull(): boolean {
    return this.at + this.outsideBytes >= FULL_BYTES;
  }

  /** Takes the records that have been written from `at` to `end`. `day` counts from 1970. */
  commit(day: number, end: number, records = 1): void {
    if (day !== this.runDay) {
      this.endRun();
      this.runDay = day;
    }
    this.at = end;
    this.runLines += records;
  }

  add(time: number, json: string): void {
    const day = Math.floor(time / DAY);
    if (json.length * 3 <= OUTPUT.length - this.at) this.commit(day, this.at + OUTPUT.write(json, this.at));
    else {
      const bytes = Buffer.from(json);
      this.endRun();
      this.addPiece(day, bytes, 1);
      this.outsideBytes += bytes.length;
    }
  }

  /** One run for each day, with its records in their order. */
  finish(): { records: DayRun[]; release(): void } {
    this.endRun();
    const { memory, release } = borrow(this.at + this.outsideBytes);
    let end = 0;
    const records = Array.from(this.days, ([day, { pieces, lines }]) => {
      const start = end;
      for (const piece of pieces) end += piece.copy(memory, end);
      return { day: new Date(day * DAY).toISOString().slice(0, 10), bytes: memory.subarray(start, end), lines };
    });
    return { records, release };
  }

  private endRun(): void {
    if (this.runLines > 0) this.addPiece(this.runDay, OUTPUT.subarray(this.runStart, this.at), this.runLines);
    this.runStart = this.at;
    this.runLines = 0;
  }

  private addPiece(number: number, piece: Buffer, lines: number): void {
    const day = this.days.get(number) ?? { pieces: [], lines: 0 };
    this.days.set(number, day);
    day.pieces.push(piece);
    day.lines += lines;
  }
}
