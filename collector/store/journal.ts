// The journal: one checksummed JSON entry a line.
//
// An entry is synced before the appends that it announces, and counts once any entry follows it. So bytes in a segment
// that the journal never announced can only mean a damaged journal, and recovery knows to keep them.
import { existsSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { codeOf } from '../../shared/errors.ts';
import { Catalog, type Update } from './catalog.ts';
import { type Disk, type DiskFile, replaceFile } from './disk.ts';
import { identityOf } from './location.ts';
import { NEWLINE } from './segment.ts';

export interface JournalContent {
  catalog: Catalog;
  /** The last entry, if it announces appends and nothing says that they were finished. It is not in the catalog. */
  unfinished?: Update;
  /** Entries that no crash can have torn, and that are missing or fail their checksum. */
  damaged: number;
  size: number;
  /** The entry before which the reading was stopped. */
  stoppedAt?: Update;
}

const CRC_DIGITS = 8;
const SNAPSHOT_PART_BYTES = 256 * 1024;

export const journalPath = (dataDir: string): string => join(dataDir, 'journal');

function encode(entry: Update): string {
  const json = JSON.stringify(entry);
  return `${crc32(json).toString(16).padStart(CRC_DIGITS, '0')} ${json}\n`;
}

function decode(line: Buffer): Update | undefined {
  const json = line.subarray(CRC_DIGITS + 1);
  const intact = json.length > 0 && Number.parseInt(line.toString('latin1', 0, CRC_DIGITS), 16) === crc32(json);
  return intact ? JSON.parse(json.toString()) : undefined;
}

function readIfPresent(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return Buffer.alloc(0);
    throw error;
  }
}

/** The entries are applied to `catalog`, up to the first for which `stopsAt` holds. */
export function readJournal(
  path: string,
  { catalog = new Catalog(), stopsAt }: { catalog?: Catalog; stopsAt?: (entry: Update) => boolean } = {},
): JournalContent {
  const bytes = readIfPresent(path);
  const content: JournalContent = { catalog, damaged: 0, size: bytes.length };
  // A journal begins with a snapshot, which is written whole or not at all.
  let [unreadable, good, inSnapshot] = [0, 0, Number(existsSync(path))];
  for (let start = 0, end = bytes.indexOf(NEWLINE); end >= 0; start = end + 1, end = bytes.indexOf(NEWLINE, start)) {
    const entry = decode(bytes.subarray(start, end));
    if (!entry) {
      unreadable++;
      continue;
    }
    content.damaged = unreadable;
    good++;
    inSnapshot = entry.count ?? inSnapshot;
    if (content.unfinished) content.catalog.apply(content.unfinished);
    if (stopsAt?.(entry)) return { ...content, unfinished: undefined, stoppedAt: entry };
    content.unfinished = entry.appends?.length ? entry : undefined;
    if (!content.unfinished) content.catalog.apply(entry);
  }
  return { ...content, damaged: Math.max(content.damaged, inSnapshot - good) };
}

/** The bytes of a journal with these entries. */
export function* snapshotOf(updates: Iterable<Update>): Iterable<Buffer> {
  let text = '';
  for (const update of updates) {
    text += encode(update);
    if (text.length < SNAPSHOT_PART_BYTES) continue;
    yield Buffer.from(text);
    text = '';
  }
  yield Buffer.from(text);
}

/** The writing side. After a failed write its end is in doubt, so it must be replaced by a new one. */
export class Journal {
  /** Replaces the journal on disk with one that holds just the catalog. */
  static async compacted(disk: Disk, dataDir: string, catalog: Catalog): Promise<Journal> {
    const path = journalPath(dataDir);
    const length = await replaceFile(disk, path, snapshotOf(catalog.updates()));
    return new Journal(path, identityOf(path), await disk.open(path), length, length);
  }

  private constructor(
    private readonly path: string,
    private readonly identity: string | undefined,
    private readonly file: DiskFile,
    private length: number,
    private readonly snapshotLength: number,
  ) {}

  /** False if another program has removed, replaced or cut the file. */
  get isIntact(): boolean {
    return (
      identityOf(this.path) === this.identity && statSync(this.path, { throwIfNoEntry: false })?.size === this.length
    );
  }

  /** Growth in step with the snapshot keeps the cost of compaction a fixed share of all writes. */
  hasOutgrown(slackBytes: number): boolean {
    return this.length > 2 * this.snapshotLength + slackBytes;
  }

  write(entry: Update): void {
    const line = Buffer.from(encode(entry));
    this.file.writeNow(line, this.length);
    this.length += line.length;
  }

  sync(): Promise<void> {
    return this.file.sync();
  }

  close(): Promise<void> {
    return this.file.close();
  }
}
