// Lines with their hashes. A hash is a whole number of 53 bits, so that it is exact in a Float64Array.
import { NEWLINE } from '../../store/segment.ts';

function mixed(state: number): number {
  const half = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
  const whole = Math.imul(half ^ (half >>> 13), 0xc2b2ae35);
  return whole ^ (whole >>> 16);
}

/** Hashes are stored, so a change here needs a new version of the history. */
export function hashOf(view: DataView, start: number, end: number, seed: number): number {
  let a = seed ^ (end - start);
  let b = ~seed;
  let at = start;
  for (; at + 8 <= end; at += 8) {
    a = Math.imul(a ^ view.getInt32(at, true), 0x9e3779b1);
    b = Math.imul(b ^ view.getInt32(at + 4, true), 0xcc9e2d51);
    a = (((a << 15) | (a >>> 17)) + b) | 0;
    b = (((b << 13) | (b >>> 19)) + a) | 0;
  }
  for (; at < end; at++) {
    a = Math.imul(a ^ view.getUint8(at), 0x9e3779b1);
    b = (((b << 13) | (b >>> 19)) + a) | 0;
  }
  return (mixed(a) >>> 11) * 2 ** 32 + (mixed(b) >>> 0);
}

/** A time of day, but no part of an IPv6 address; or Unix time. The format is not asked, so that rejects count too. */
const TIME = /(?<!\d)(\d\d):(\d\d):(\d\d)(?!\d|:[\da-f]*:)|(?<![\d.])(1\d{9})/;
export const DAY_SECONDS = 86_400;

export class Lines {
  /** The first lines of `bytes`, at most `most`. The last needs no newline. */
  static of(bytes: Buffer, most: number, seed: number): Lines {
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const [ends, hashes]: [number[], number[]] = [[], []];
    let start = 0;
    while (start < bytes.length && ends.length < most) {
      const newline = bytes.indexOf(NEWLINE, start);
      hashes.push(hashOf(view, start, newline < 0 ? bytes.length : newline, seed));
      start = newline < 0 ? bytes.length : newline + 1;
      ends.push(start);
    }
    return new Lines(bytes.subarray(0, start), ends, hashes);
  }

  private constructor(
    readonly bytes: Buffer,
    /** The offset after each line and its newline. */
    private readonly ends: number[],
    readonly hashes: number[],
  ) {}

  /** The lines with these indexes, which must rise. */
  pick(indexes: number[]): Lines {
    const parts = indexes.map((index) => this.bytes.subarray(this.ends[index - 1], this.ends[index]));
    const ends: number[] = [];
    for (const { length } of parts) ends.push((ends.at(-1) ?? 0) + length);
    const hashes = indexes.map((index) => this.hashes[index] as number);
    return new Lines(Buffer.concat(parts), ends, hashes);
  }

  /** The second of the day in the first time that the line holds, if it holds one. */
  secondOf(index: number): number | undefined {
    const [found, hours, minutes, seconds, unix] =
      TIME.exec(this.bytes.toString('latin1', this.ends[index - 1], this.ends[index])) ?? [];
    if (found === undefined) return undefined;
    return Number(unix ?? Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds)) % DAY_SECONDS;
  }

  /** The hashes of the lines from one offset to another. */
  hashesBetween(start: number, end: number): number[] {
    return this.hashes.slice(this.ends.indexOf(start) + 1, this.ends.lastIndexOf(end) + 1);
  }
}
