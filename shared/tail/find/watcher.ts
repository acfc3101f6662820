// Hears of changes in folders, to wake the poll loop early. Polls find every change anyway, so a failure here only delays it.
import { type FSWatcher, promises, watch } from 'node:fs';
import { orUndefined } from '../../or-undefined.ts';
import type { Disk, FileStats } from '../disk.ts';

/** Each folder takes an inotify watch, and a user may have as few as this. */
const MAX_FOLDERS = 8192;
/** A busy log causes an event at every write. Polls alone cost less then, so the watch of its folder pauses. */
const MAX_EVENTS_PER_SECOND = 100;
const PAUSE_MS = 30_000;
/**
 * Linux's numbers for ext4, XFS, Btrfs, tmpfs, OverlayFS, ZFS, F2FS and bcachefs. On a network or FUSE mount, a watch
 * misses the writes of other machines, and starting one would block the whole process if the mount hung just then.
 */
const LOCAL_TYPES = [0xef53, 0x58465342, 0x9123683e, 0x01021994, 0x794c7630, 0x2fc12fc1, 0xf2f52010, 0xca451a4e];
const isLinux = process.platform === 'linux';

/** Gives whether the change is worth a poll. `name` is absent if the system does not tell which file it was. */
export type Listener = (name: string | undefined, isRenamed: boolean) => boolean;

export class Watcher {
  private readonly watches = new Map<string, { handle: FSWatcher; since: number }>();
  private readonly pausedUntil = new Map<string, number>();
  /** By device. */
  private readonly isLocal = new Map<string, boolean>();
  private second = { start: 0, events: 0 };
  /** The kernel drops events of any folder when too many wait. */
  private overrunAt = 0;
  private isClosed = false;

  constructor(
    private readonly disk: Disk,
    private readonly wake: () => void,
  ) {}

  /** Since when every change in the folder has been heard, or Infinity. Other systems are late to tell of writes. */
  watchedSince(folder: string): number {
    return Math.max((isLinux && this.watches.get(folder)?.since) || Number.POSITIVE_INFINITY, this.overrunAt);
  }

  /** Starts to watch the folder, unless it is watched already, or can't be now. */
  async watch(folder: string, stats: FileStats, listener: Listener): Promise<void> {
    const { watches } = this;
    if (watches.has(folder) || watches.size >= MAX_FOLDERS) return;
    if (performance.now() < (this.pausedUntil.get(folder) ?? 0) || !(await this.isOnLocalDisk(folder, stats))) return;
    if (this.isClosed) return;
    const handle = orUndefined(() =>
      watch(folder, { persistent: false }, (type, name) => {
        if (listener(name ?? undefined, type === 'rename')) this.wake();
        this.count(folder);
      }),
    );
    if (handle) watches.set(folder, { handle: handle.on('error', () => this.pause(folder)), since: Date.now() });
    else this.pause(folder);
  }

  unwatch(folder: string): void {
    this.watches.get(folder)?.handle.close();
    this.watches.delete(folder);
    this.pausedUntil.delete(folder);
  }

  close(): void {
    this.isClosed = true;
    for (const folder of this.watches.keys()) this.unwatch(folder);
  }

  private async isOnLocalDisk(folder: string, { key }: FileStats): Promise<boolean> {
    const device = key.slice(0, key.indexOf(':'));
    if (isLinux && !this.isLocal.has(device)) {
      const found = await this.disk.run(folder, () => promises.statfs(folder)).catch(() => undefined);
      if (found) this.isLocal.set(device, LOCAL_TYPES.includes(found.type));
    }
    return this.isLocal.get(device) ?? !isLinux;
  }

  private count(folder: string): void {
    const now = performance.now();
    if (now - this.second.start > 1000) this.second = { start: now, events: 0 };
    if (++this.second.events <= MAX_EVENTS_PER_SECOND) return;
    this.overrunAt = Date.now();
    this.pause(folder);
  }

  private pause(folder: string): void {
    this.unwatch(folder);
    this.pausedUntil.set(folder, performance.now() + PAUSE_MS);
  }
}
