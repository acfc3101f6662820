// The hashes of the last lines that each sender of NginxPulse's JSON has delivered, in their order.
//
// A sender's lines are numbered from 0. Their hashes are written to its files before the commit that stores them, and
// that commit's note says how many of them count. So the history never has a line that the store lacks. The files are
// not synced: after a power cut their last hashes may be missing, and those lines can then be stored twice.
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { codeOf, messageOf } from '../../../shared/errors.ts';
import { log } from '../../../shared/log.ts';
import type { Note } from '../../store/catalog.ts';
import type { Store } from '../../store/store.ts';
import { BloomFilter } from './bloom-filter.ts';

/** The name of the folder below `dataDir`, and of the store's table. */
const NAME = 'sent-lines';
const VERSION = 1;
const HASH_BYTES = Float64Array.BYTES_PER_ELEMENT;

export interface HistoryLimits {
  linesPerFile: number;
  /** Of each sender: the one that is being filled, and full ones before it. */
  files: number;
  /** Of all senders together. Past either, those that have been silent longest are forgotten. */
  diskBytes: number;
  senders: number;
  /** A sender for whose filter there is no room has its files read at each request. */
  filterBytes: number;
}

/** The two full files hold the 8 MiB that NginxPulse's agent sends again, for seven logs of usual lines. */
const LIMITS: HistoryLimits = {
  linesPerFile: 131_072,
  files: 3,
  diskBytes: 512 * 2 ** 20,
  senders: 10_000,
  filterBytes: 16 * 2 ** 20,
};
const KEEP_MS = 60 * 86_400_000;
const KEEP_FILTER_MS = 3_600_000;

interface Entry {
  version: number;
  lines: number;
  updated: number;
}

function linesOf(note: unknown): number {
  const entry = note as Entry | undefined;
  return entry?.version === VERSION ? entry.lines : 0;
}

export class History {
  /** They spare reading the files for a request whose lines are all new, as nearly all are. */
  private readonly filters = new Map<string, BloomFilter>();
  private filterBytes = 0;
  private readonly folder: string;
  /** Reading is synchronous, so one array serves all senders. */
  private scratch?: Float64Array;
  /** Since the last `trim`, as a share of the limits. */
  private growth = 0;
  private complaint?: string;

  constructor(
    private readonly store: Store,
    private readonly limits: HistoryLimits = LIMITS,
  ) {
    this.folder = join(store.dataDir, NAME);
  }

  /** Whether so much is new that `trim` should not wait for its hour. */
  get hasGrown(): boolean {
    return this.growth > 1 / 16;
  }

  /** How many lines the sender has delivered, with those of the commits on their way. */
  lengthOf(sender: string): number {
    return linesOf(this.store.latestNote(NAME, sender));
  }

  /** False if the sender has surely not delivered two different lines that are neighbours here. */
  mayHaveNeighbours(sender: string, hashes: number[]): boolean {
    if (this.lengthOf(sender) === 0) return false;
    const filter = this.filterOf(sender);
    let known: number | undefined;
    for (const hash of hashes) {
      const isKnown = filter?.mayHave(hash) ?? true;
      if (isKnown && known !== undefined && known !== hash) return true;
      known = isKnown ? hash : undefined;
    }
    return false;
  }

  /**
   * For each of the hashes that the history has, the rising numbers of its lines. A few other hashes come too. Lines
   * whose commit is on its way are left out, since it may yet fail.
   */
  positionsOf(sender: string, hashes: number[]): Map<number, number[]> {
    const wanted = new BloomFilter(8 * hashes.length);
    for (const hash of hashes) wanted.add(hash);
    const found = new Map<number, number[]>();
    for (const [first, part] of this.read(sender, linesOf(this.store.notes(NAME).get(sender)))) {
      for (let index = 0; index < part.length; index++) {
        const hash = part[index] as number;
        if (wanted.mayHave(hash) && !found.get(hash)?.push(first + index)) found.set(hash, [first + index]);
      }
    }
    return found;
  }

  /** The hashes of the sender's last lines, at most so many. */
  lastOf(sender: string, count: number): number[] {
    const lines = this.lengthOf(sender);
    let hashes: number[] = [];
    for (const [, part] of this.read(sender, lines, lines - count)) hashes = hashes.concat(Array.from(part));
    return hashes;
  }

  /** Gives the notes to commit with the lines, before the next `await`. A failure is logged, and stops no line. */
  add(sender: string, hashes: number[]): Note[] {
    const { linesPerFile, files, diskBytes, senders } = this.limits;
    const before = this.lengthOf(sender);
    try {
      for (let done = 0; done < hashes.length; ) {
        const [file, offset] = [Math.floor((before + done) / linesPerFile), (before + done) % linesPerFile];
        const part = new Float64Array(hashes.slice(done, done + linesPerFile - offset));
        if (offset === 0) fs.rmSync(this.pathOf(sender, file - files), { force: true });
        this.write(this.pathOf(sender, file), part, offset);
        done += part.length;
      }
    } catch (error) {
      this.complain(error);
      return [];
    }
    const filter = this.filters.get(sender);
    if (filter) for (const hash of hashes) filter.add(hash);
    this.growth += (hashes.length * HASH_BYTES) / diskBytes + (before === 0 ? 1 / senders : 0);
    return [[NAME, sender, { version: VERSION, lines: before + hashes.length, updated: Date.now() } satisfies Entry]];
  }

  /** Forgets the senders that are past a limit, and removes every file that no sender needs. */
  async trim(now: number): Promise<void> {
    this.growth = 0;
    const latest = [...this.store.notes(NAME).keys()].flatMap((sender) => {
      const entry = this.store.latestNote(NAME, sender) as Entry | undefined;
      return entry ? { sender, ...entry } : [];
    });
    const notes: Note[] = [];
    let room = this.limits.diskBytes;
    for (const [index, { sender, lines, updated }] of latest.sort((a, b) => b.updated - a.updated).entries()) {
      room -= (lines - this.firstKept(lines)) * HASH_BYTES;
      const isForgotten = room < 0 || index >= this.limits.senders || now - updated > KEEP_MS;
      if (isForgotten) notes.push([NAME, sender, null]);
      if (isForgotten || now - updated > KEEP_FILTER_MS) this.dropFilter(sender);
    }
    await this.store.commit({ notes });
    for (const name of fs.existsSync(this.folder) ? fs.readdirSync(this.folder) : []) {
      const [sender = '', file] = name.split('.');
      const [lines, first] = [this.lengthOf(sender), Number(file) * this.limits.linesPerFile];
      if (!(first >= this.firstKept(lines) && first < lines)) fs.rmSync(join(this.folder, name), { force: true });
    }
  }

  /** The number of the oldest line that is still known, of a sender that has delivered so many. */
  firstKept(lines: number): number {
    const { linesPerFile, files } = this.limits;
    return Math.max(0, Math.ceil(lines / linesPerFile) - files) * linesPerFile;
  }

  private pathOf(sender: string, file: number): string {
    return join(this.folder, `${sender}.${file}`);
  }

  private write(path: string, hashes: Float64Array, offset: number): void {
    if (!fs.existsSync(this.folder)) fs.mkdirSync(this.folder, { mode: 0o700 });
    const fd = fs.openSync(path, fs.constants.O_WRONLY | fs.constants.O_CREAT, 0o600);
    try {
      const written = fs.writeSync(fd, hashes, 0, hashes.byteLength, offset * HASH_BYTES);
      if (written < hashes.byteLength) throw new Error('the disk is full');
    } finally {
      fs.closeSync(fd);
    }
  }

  /** The hashes from `from` up to `to`, a file at a time with its first line's number. Each is valid until the next. */
  private *read(sender: string, to: number, from = 0): Generator<[first: number, hashes: Float64Array]> {
    const { linesPerFile } = this.limits;
    this.scratch ??= new Float64Array(linesPerFile);
    let first = Math.max(from, this.firstKept(this.lengthOf(sender)));
    for (; first < to; first += linesPerFile - (first % linesPerFile)) {
      const offset = first % linesPerFile;
      let fd: number | undefined;
      let bytes = 0;
      try {
        fd = fs.openSync(this.pathOf(sender, Math.floor(first / linesPerFile)), 'r');
        const count = Math.min(linesPerFile - offset, to - first);
        bytes = fs.readSync(fd, this.scratch, 0, count * HASH_BYTES, offset * HASH_BYTES);
      } catch (error) {
        this.complain(error);
      } finally {
        if (fd !== undefined) fs.closeSync(fd);
      }
      yield [first, this.scratch.subarray(0, Math.floor(bytes / HASH_BYTES))];
    }
  }

  private filterOf(sender: string): BloomFilter | undefined {
    const present = this.filters.get(sender);
    if (present && !present.isFull) return present;
    this.dropFilter(sender);
    const lines = this.lengthOf(sender);
    const capacity = 1.25 * (lines - this.firstKept(lines));
    if (this.filterBytes + BloomFilter.bytesFor(capacity) > this.limits.filterBytes) return undefined;
    const filter = new BloomFilter(capacity);
    for (const [, part] of this.read(sender, lines))
      for (let index = 0; index < part.length; index++) filter.add(part[index] as number);
    this.filters.set(sender, filter);
    this.filterBytes += filter.bytes;
    return filter;
  }

  private dropFilter(sender: string): void {
    this.filterBytes -= this.filters.get(sender)?.bytes ?? 0;
    this.filters.delete(sender);
  }

  private complain(error: unknown): void {
    const cause = codeOf(error) ?? messageOf(error);
    if (cause === this.complaint) return;
    this.complaint = cause;
    const effect = "lines that NginxPulse's agent sends again may be stored twice";
    log.warn(`cannot use ${this.folder} (${cause}), so ${effect}: check the disk and the folder's permissions`);
  }
}

/** A sender's name in the history, which is fit for a file's name. */
export function historyNameOf(site: string, source: string, client: string): string {
  return createHash('sha256')
    .update(JSON.stringify([site, source, client]))
    .digest('hex')
    .slice(0, 32);
}
