// The format of a part's file. A part is the index of a run of a segment's chunks.
//
// The file is `index/v<version>/<sequence>.<revision>.<offset>`. It holds the head's length and CRC-32 in four bytes
// each, the head as JSON, and the sections that the head points to: the columns, the times, the totals, and the token
// filter's pages with their directory. Each section has its own CRC-32, so a query reads and checks only what it needs.
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { type Checksum, placeKey, type Segment } from '../store/segment.ts';
import type { ChunkInfo } from './chunk-info.ts';
import { type Packed, type Packing, packPlane, packText } from './sections.ts';

/** Each version has a folder of its own, so no release reads the index of another. */
const VERSION = 3;
export const PREFIX_BYTES = 8;
/** A page of the token filter has its offset and checksum in the directory, and the next page's offset ends it. */
export const DIRECTORY_ENTRY_BYTES = 8;

/** The store that an index belongs to. */
export interface StoreIdentity {
  dataDir: string;
  id: string;
}

/** The offset counts from the end of the head. The size is that before packing. */
export type Section = [offset: number, length: number, crc: number, packing: Packing, size: number];

/** A field with neither key has values in the part, but no column. */
export interface ColumnInfo {
  dictionary?: { shared: Section; rests: Section; restLengths: Section[]; ids: Section };
  numbers?: { scale: number; planes: Section[] };
}

export interface Head {
  chunks: ChunkInfo[];
  /** A provisional part indexes the end of a growing segment, and is later replaced by a larger one. */
  isProvisional: boolean;
  /** A finished block of the plain segment. A file that a restore has put in the segment's place has other blocks. */
  block?: Checksum;
  times: Section[];
  columns: [field: string, info: ColumnInfo][];
  /** A part with too many tokens has none. */
  filter?: { directory: number; pages: number };
  totals?: Section;
  sectionBytes: number;
}

export const indexFolder = ({ dataDir }: StoreIdentity): string => join(dataDir, 'index', `v${VERSION}`);
/** What earlier versions of the collector kept in the index's place. */
export const outdatedFolders = ({ dataDir }: StoreIdentity): string[] =>
  ['summaries', 'index/v1', 'index/v2'].map((name) => join(dataDir, name));
/** The segment's offsets change with its revision. */
export const revisionName = ({ id, revision }: Segment): string => `${id}.${revision}`;
/** A part is named by where it begins, and its head says where the next one does. */
export const partName = (segment: Segment, from: number): string => `${revisionName(segment)}.${from}`;

/** For the keys of tokens. */
export const saltOf = ({ id }: StoreIdentity): number => crc32(id);

/** It includes the store's id and the segment's place, so a part that was left by another store is never used. */
export function headChecksum(store: StoreIdentity, segment: Segment, from: number, json: Uint8Array): number {
  return crc32(json, crc32(`${store.id} ${placeKey(segment)} ${partName(segment, from)}`));
}

export class PartWriter {
  private readonly pieces: Uint8Array[] = [];
  private length = 0;

  addText(bytes: Uint8Array): Section {
    return this.addSection(packText(bytes), bytes.length);
  }

  addPlane(plane: Uint8Array): Section {
    return this.addSection(packPlane(plane), plane.length);
  }

  addPlanes(planes: Uint8Array[]): Section[] {
    return planes.map((plane) => this.addPlane(plane));
  }

  /** A page's checksum starts from its number plus 1, so that a directory of zeros does not pass for empty pages. */
  addFilter(pages: Uint8Array[]): Head['filter'] {
    const directory = Buffer.alloc(DIRECTORY_ENTRY_BYTES * pages.length + 4);
    for (const [number, page] of pages.entries()) {
      directory.writeUInt32LE(this.append(page), DIRECTORY_ENTRY_BYTES * number);
      directory.writeUInt32LE(crc32(page, number + 1), DIRECTORY_ENTRY_BYTES * number + 4);
    }
    directory.writeUInt32LE(this.length, directory.length - 4);
    return { directory: this.append(directory), pages: pages.length };
  }

  file(store: StoreIdentity, segment: Segment, head: Omit<Head, 'sectionBytes'>): Buffer {
    const json = Buffer.from(JSON.stringify({ ...head, sectionBytes: this.length }));
    const prefix = Buffer.alloc(PREFIX_BYTES);
    prefix.writeUInt32LE(json.length);
    prefix.writeUInt32LE(headChecksum(store, segment, head.chunks[0]?.from ?? 0, json), 4);
    return Buffer.concat([prefix, json, ...this.pieces]);
  }

  private addSection({ packing, bytes }: Packed, size: number): Section {
    return [this.append(bytes), bytes.length, crc32(bytes), packing, size];
  }

  private append(bytes: Uint8Array): number {
    this.pieces.push(bytes);
    this.length += bytes.length;
    return this.length - bytes.length;
  }
}
