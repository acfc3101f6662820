// What the polls know of one file: its name, its stats, and whether it has been identified.
import type { Disk, FileStats } from '../disk.ts';
import type { FoundFile, Role } from '../find/found-file.ts';
import { explain, isAbsence } from '../problems.ts';
import type { Descriptors, Holdable } from '../read/descriptors.ts';
import { LogFile } from '../read/log-file.ts';
import type { Compression } from '../read/packing.ts';
import type { Trace } from './checkpoint-format.ts';

export type Identity =
  /** The rules judge it in each poll, until they reach a verdict. */
  | { is: 'unknown' }
  /** A copy, an archive or another log. It is judged again when it changes, or when its log is rotated. */
  | { is: 'ignored' }
  /** `Checkpoint.streamOf` gives the `Stream`. This file does not import that class, which imports this one. */
  | { is: 'followed'; stream: { readonly id: string; readonly name: string; readonly unreadBytes: number } };

/**
 * - `listed`: this poll found it under some name.
 * - `just unlisted`: the last poll did, and this one does not. Only its descriptor reaches it.
 * - `unlisted`: the same, since an earlier poll.
 * - `unwanted`: unlisted because `paths` changed. What it had then is still sent, and what is added later is not.
 */
export type Presence = 'listed' | 'just unlisted' | 'unlisted' | 'unwanted';

/**
 * Where a new stream begins, if not at 0.
 * - `tail`: at the first line after the offset, for `initialTailBytes`.
 * - `recent part`: at the first event after the offset. The bytes before it are sent later.
 * - `too old`: at the offset, which was the file's size when `ignoreOlder` passed it over.
 * - `exact`: at the offset.
 */
export interface Start {
  offset: number;
  is: 'tail' | 'recent part' | 'too old' | 'exact';
}

export class TrackedFile extends LogFile implements Holdable {
  /** Its device and inode. */
  readonly key: string;
  role: Role;
  liveName: string;
  /** Where its path leads, if that is a symbolic link. */
  target?: string;
  mtime: number;
  isDeleted = false;
  /** The `order` of the stats that it has. */
  statsOrder: number;
  /** The number of the last listing that had it. */
  listedIn = 0;
  /** Counts the changes of its size or time. */
  version = 0;
  /** When it last changed, or lost its live name. */
  changedAt: number;
  presence: Presence = 'unlisted';
  identity: Identity = { is: 'unknown' };
  /** The name under which `paths` first matched it. If it has one, its lines are sent wherever it is moved. */
  matchedAs?: string;
  /** It holds for the content that the file had when it was first seen. */
  start?: Start;
  /** It was deleted, and its stream went on in a copy of so many of its bytes. */
  copiedBytes?: number;
  /** The id of the stream that it held until it was truncated. */
  heldBefore?: string;
  /** At this version, it was seen to be a copy of that stream's file. */
  copyOf?: { streamId: string; version: number };
  /** It can't be read, and may hold a stream that has lost its file. */
  mayHoldStream = false;
  /** At this version, it was packed and had too little yet to be unpacked. */
  unreadableVersion?: number;
  /** Why it is not sent, as the log has been told. */
  notice?: string;
  error?: string;

  constructor(
    { path, role, liveName, stats }: FoundFile,
    disk: Disk,
    private readonly descriptors: Descriptors,
    readonly foundAt: number,
  ) {
    super(path, stats, disk);
    this.key = stats.key;
    this.statsOrder = stats.order;
    this.role = role;
    this.liveName = liveName;
    this.mtime = stats.mtime;
    this.changedAt = foundAt;
  }

  get trace(): Trace {
    const { inode, birth, size, mtime } = this;
    return { inode, birth, size, mtime };
  }

  get isListed(): boolean {
    return this.presence === 'listed';
  }

  get isFollowed(): boolean {
    return this.identity.is === 'followed';
  }

  /** Whether it still has the name that it was matched under. */
  get isLive(): boolean {
    const name = this.identity.is === 'followed' ? this.identity.stream.name : this.matchedAs;
    return this.isListed && this.role === 'matched' && this.path === name;
  }

  /** Whether the server writes to it: it is live, and not just a rotated name that a glob matches too. */
  get isCurrent(): boolean {
    return this.isLive && this.path === this.liveName;
  }

  /** Whether it has lines that must be sent, and no verdict yet. */
  get isPending(): boolean {
    return this.identity.is === 'unknown' && this.matchedAs !== undefined && this.size > 0;
  }

  get needsDescriptor(): boolean {
    if (!this.isListed) return true;
    return this.identity.is === 'followed' ? this.identity.stream.unreadBytes > 0 : this.isPending;
  }

  update(stats: FileStats, now: number): void {
    // The file has a second name, which was looked at later than this one.
    if (stats.order <= this.statsOrder) return;
    this.statsOrder = stats.order;
    this.isDeleted = stats.isDeleted;
    if (stats.size === this.size && stats.mtime === this.mtime) return;
    if (stats.size < this.size) this.start = this.copiedBytes = undefined;
    [this.size, this.mtime, this.changedAt] = [stats.size, stats.mtime, now];
    this.version++;
    this.judgeAgain();
  }

  judgeAgain(): void {
    if (this.identity.is === 'ignored') this.identity = { is: 'unknown' };
  }

  override close(): void {
    super.close();
    this.descriptors.release(this);
  }

  /** The setting is for the files that `paths` match. A rotated file may be packed whatever it says. */
  override readHead(compression?: Compression): Promise<{ head: Buffer; damage?: string }> {
    return super.readHead(this.role === 'matched' ? compression : 'auto');
  }

  /** Runs a step that reads the file, and gives whether it worked. A failure is reported, and stops no other file. */
  async attempt(step: () => Promise<void>): Promise<boolean> {
    try {
      this.error = undefined;
      await step();
      return true;
    } catch (error) {
      if (!isAbsence(error)) this.error = explain(error);
      return false;
    }
  }
}
