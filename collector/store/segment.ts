import { join } from 'node:path';
import type { Damage } from './damage/fault.ts';

export const AREAS = ['sites', 'rejects'] as const;
export type Area = (typeof AREAS)[number];

/** One folder of segments. */
export interface Place {
  area: Area;
  site: string;
  /** `YYYY-MM-DD` */
  day: string;
}

export interface Segment extends Place {
  /** The file's sequence number: unique in the store, and never used again. With a line's number it names a record for good. */
  id: number;
  /** Only an open segment grows. A sealed one is gzipped. */
  state: 'open' | 'closed' | 'sealed';
  /** What is committed, before compression. */
  bytes: number;
  lines: number;
  diskBytes: number;
  /** Goes up when byte offsets change, as when records get `geo`. Line numbers stay. */
  revision: number;
  /** Of a plain file, in the order of their offsets. Bytes that an earlier release wrote have none. */
  checksums?: Checksum[];
  /** A damaged segment is never open. Its `bytes` and `lines` stay what they should be. */
  damage?: Damage;
}

/** The CRC-32 of a block of whole lines. */
export type Checksum = [from: number, to: number, crc: number];

/** Whole lines, about a block of them. */
export interface Chunk {
  offset: number;
  bytes: Buffer;
  /** The bytes' CRC-32, if reading them has checked it. */
  crc?: number;
}

/** Large enough to compress as well as one stream does, and small enough to unpack in a few milliseconds. */
export const BLOCK_BYTES = 1024 * 1024;

export function folderOf(dataDir: string, { area, site, day }: Place): string {
  return join(dataDir, area, site, day);
}

export function plainPath(dataDir: string, segment: Place & { id: number }): string {
  return join(folderOf(dataDir, segment), `${String(segment.id).padStart(8, '0')}.jsonl`);
}

export function sealedPath(dataDir: string, segment: Place & { id: number }): string {
  return `${plainPath(dataDir, segment)}.gz`;
}

/** The file that the segment has in its present state. */
export function pathOf(dataDir: string, segment: Segment): string {
  return (segment.state === 'sealed' ? sealedPath : plainPath)(dataDir, segment);
}

export function readableLines({ lines, damage }: Segment): number {
  return lines - (damage?.lostLines ?? 0);
}

/** The records or the rejects that can be read of these segments. */
export function readableLinesIn(area: Area, segments: Segment[]): number {
  return segments.reduce((sum, segment) => sum + (segment.area === area ? readableLines(segment) : 0), 0);
}

/** Sorts by day, and each day's segments in their order. */
export function oldestFirst(a: Segment, b: Segment): number {
  return a.day === b.day ? a.id - b.id : a.day < b.day ? -1 : 1;
}

export function placeKey({ area, site, day }: Place): string {
  return `${area}/${site}/${day}`;
}

/** The UTC day of a time in milliseconds. */
export function dayOf(time: number): string {
  return new Date(time).toISOString().slice(0, 10);
}

export const NEWLINE = 0x0a;

export function countLines(bytes: Buffer): number {
  let lines = 0;
  for (let at = bytes.indexOf(NEWLINE); at >= 0; at = bytes.indexOf(NEWLINE, at + 1)) lines++;
  return lines;
}
