// What the polls know of one file: its name, its stats, and whether it has been identified.
import type { Stats } from 'node:fs';
import type { FoundFile, Role } from '../find/finder.ts';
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

export class TrackedFile extends LogFile implements Holdable {
  role: Role;
  liveName: string;
  /** Where its path leads, if that is a symbolic link. */
  target?: string;
  size: number;
  mtime: number;
  isDeleted = false;
  /** Counts the changes of its size or time. */
  version = 0;
  /** When it last changed, or lost its live name. */
  changedAt: number;
  presence: Presence = 'unlisted';
  identity: Identity = { is: 'unknown' };
  /** The name under which `paths` first matched it. If it has one, its lines are sent wherever it is moved. */
  matchedAs?: string;
  /** Where its stream is to begin, if not at 0. Only a file that was there at the very first start has this. */
  start?: { offset: number; sendsEarlier?: boolean };
  /** At this version, it was seen to be a copy of that stream's file. */
  copyOf?: { streamId: string; version: number };
  error?: string;

  constructor(
    /** Its device and inode. */
    readonly key: string,
    { path, role, liveName, stats }: FoundFile,
    private readonly descriptors: Descriptors,
    readonly foundAt: number,
  ) {
    super(path, stats);
    this.role = role;
    this.liveName = liveName;
    this.size = stats.size;
    this.mtime = stats.mtimeMs;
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

  update(stats: Stats, now: number): void {
    this.isDeleted = stats.nlink === 0;
    if (stats.size === this.size && stats.mtimeMs === this.mtime) return;
    [this.size, this.mtime, this.changedAt] = [stats.size, stats.mtimeMs, now];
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

  /** The setting is for the files that `paths` match. A rotated file may be gzip whatever it says. */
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
