// One file, under whatever name it has now, and its descriptor while the budget lets it be held.
import { closeSync, constants, fstatSync, openSync, readSync, type Stats, statSync } from 'node:fs';
import { DIGEST_BYTES } from '../../mark.ts';
import type { Role, Sighting } from '../find/finder.ts';
import type { TailerOptions } from '../options.ts';
import type { Budget, Holdable } from '../send/budget.ts';
import type { Stream } from '../state/stream.ts';
import { bytesAt, type Content } from './content.ts';
import { GzipContent } from './gzip-content.ts';
import { MAGIC_BYTES, NOT_GZIP, otherPacking } from './packing.ts';

/** What a file is known by, short of its content. */
export interface Trace {
  inode: string;
  /** 0 where the system does not keep it. */
  birth: number;
  size: number;
  mtime: number;
}

/** `open`: to be looked at in each poll. `left`: a copy, an archive or another log, until something changes. */
export type Standing = 'open' | 'left' | 'followed';

/** Without statx, Node gives the time of the last change as the birth. A root folder has changed since its birth. */
const knowsBirths = ((root: Stats): boolean => root.birthtimeMs !== root.ctimeMs)(statSync('/'));

export class LogFile implements Content, Holdable, Trace {
  path: string;
  role: Role;
  family: string;
  target?: string;
  readonly inode: string;
  readonly birth: number;
  size: number;
  mtime: number;
  /** Whether the last poll found it under some name. */
  listed = false;
  /** It held a stream under a name until this poll. */
  justUnlisted = false;
  deleted = false;
  /** `paths` no longer has it, so what is written from now on is not owed. */
  isFrozen = false;
  /** The name under which `paths` matched it. From then on its lines are owed, wherever it goes. */
  owedAs?: string;
  /** Where its stream is to begin, for a file of the very first start. */
  start?: { offset: number; owesEarlier?: boolean };
  standing: Standing = 'open';
  stream?: Stream;
  /** At this version, it was seen to be the beginning of that stream's file. */
  copyOf?: { stream: Stream; version: number };
  /** Counts its changes. */
  version = 0;
  /** When it last grew, or lost its live name. */
  changedAt: number;
  isGzip = false;
  error?: string;
  private fd?: number;

  constructor(
    readonly key: string,
    sighting: Sighting,
    private readonly budget: Budget,
    readonly foundAt: number,
  ) {
    ({ path: this.path, role: this.role, family: this.family } = sighting);
    this.inode = inodeOf(sighting);
    this.birth = birthOf(sighting.stats);
    this.size = sighting.stats.size;
    this.mtime = sighting.stats.mtimeMs;
    this.changedAt = foundAt;
  }

  get isHeld(): boolean {
    return this.fd !== undefined;
  }

  /** Whether it still has the name that it was matched under. */
  get isLive(): boolean {
    return this.listed && this.role === 'matched' && this.path === (this.stream?.name ?? this.owedAs);
  }

  /** Its lines are owed, and it is not yet known what it holds. */
  get isPending(): boolean {
    return this.standing === 'open' && this.owedAs !== undefined && this.size > 0;
  }

  get worth(): number {
    const waiting = this.stream ? this.stream.unreadBytes > 0 : this.isPending;
    return this.listed ? Number(waiting) : 2;
  }

  update(stats: Stats, now: number): void {
    this.deleted = stats.nlink === 0;
    if (stats.size === this.size && stats.mtimeMs === this.mtime) return;
    [this.size, this.mtime, this.changedAt] = [stats.size, stats.mtimeMs, now];
    this.version++;
    if (this.standing === 'left') this.standing = 'open';
  }

  /** For a file that has no name any more. False if it is out of reach. */
  refresh(now: number): boolean {
    try {
      if (this.fd !== undefined && !this.isFrozen) this.update(fstatSync(this.fd), now);
      return this.isHeld;
    } catch {
      return false;
    }
  }

  /** Opens it now, so that it outlives a deletion. */
  hold(): void {
    if (this.fd === undefined && this.budget.hold(this)) {
      try {
        this.fd = this.open();
      } catch {
        // The first read meets the same fault, and reports it.
        this.budget.letGo(this);
      }
    }
  }

  close(): void {
    if (this.fd !== undefined) closeSync(this.fd);
    this.fd = undefined;
    this.budget.letGo(this);
  }

  /** The bytes as they are on disk. */
  async read(position: number, into: Buffer): Promise<Buffer> {
    return this.use((fd) => {
      let filled = 0;
      for (let got = 1; got > 0 && filled < into.length; filled += got) {
        got = readSync(fd, into, filled, into.length - filled, position + filled);
      }
      return into.subarray(0, filled);
    });
  }

  stat(): Stats {
    return this.use((fd) => fstatSync(fd));
  }

  /** A reader of its own, for one user at a time. */
  content(): Content {
    return this.isGzip ? new GzipContent(this) : this;
  }

  /** Finds out whether it is gzip, and gives the content's first bytes. */
  async opening(compression: TailerOptions['compression']): Promise<{ bytes: Buffer; damage?: string }> {
    const raw = await bytesAt(this, 0, DIGEST_BYTES);
    const packed = raw[0] === 0x1f && (raw[1] ?? 0x8b) === 0x8b;
    this.isGzip = packed && !(compression === 'none' && this.role === 'matched');
    const other = compression !== 'none' && otherPacking(raw.toString('hex', 0, MAGIC_BYTES));
    if (other) throw new Error(other);
    if (compression === 'gz' && !packed && raw.length > 0 && this.role === 'matched') throw new Error(NOT_GZIP);
    if (!this.isGzip) return { bytes: raw };
    const content = this.content();
    const bytes = await bytesAt(content, 0, DIGEST_BYTES);
    return { bytes, damage: bytes.length < DIGEST_BYTES ? content.damage : undefined };
  }

  /** The content's size modulo 2³², which is all that a gzip tells without being unpacked. */
  async shortSize(): Promise<number> {
    if (!this.isGzip) return this.size % 2 ** 32;
    const trailer = await bytesAt(this, Math.max(0, this.size - 4), 4);
    return trailer.length === 4 ? trailer.readUInt32LE() : 0;
  }

  private use<T>(work: (fd: number) => T): T {
    if (this.fd !== undefined) return work(this.fd);
    const fd = this.open();
    try {
      return work(fd);
    } finally {
      closeSync(fd);
    }
  }

  /** A pipe that has taken the name must not block the open. */
  private open(): number {
    const fd = openSync(this.path, constants.O_RDONLY | (constants.O_NONBLOCK ?? 0));
    const stats = fstatSync(fd);
    if (stats.isFile() && inodeOf({ path: this.path, stats }) === this.inode && birthOf(stats) === this.birth)
      return fd;
    closeSync(fd);
    throw Object.assign(new Error(`${this.path} is another file now`), { code: 'ENOENT' });
  }
}

export function birthOf(stats: Stats): number {
  return knowsBirths ? stats.birthtimeMs : 0;
}

/** Some file systems have no inode numbers, and some have more than a double can hold. */
export function inodeOf({ path, stats }: Pick<Sighting, 'path' | 'stats'>): string {
  if (stats.ino === 0) return path.slice(-48);
  if (Number.isSafeInteger(stats.ino)) return String(stats.ino);
  return String(statSync(path, { bigint: true, throwIfNoEntry: false })?.ino);
}
