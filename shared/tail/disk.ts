// Every call that a route makes to the file system of its logs. The calls run on Node's thread pool, one at a time, so
// a mount that hangs stops that route and takes one thread. The rest of the process goes on.
import * as fs from 'node:fs';
import { promisify } from 'node:util';
import { isAbsence } from './problems.ts';

export interface FileStats {
  kind: 'file' | 'folder' | 'socket' | 'pipe or device';
  /** The device and the inode. */
  key: string;
  inode: string;
  /** When the file was created, or 0 where the system does not keep that. */
  birth: number;
  size: number;
  blocks: number;
  mtime: number;
  ctime: number;
  isDeleted: boolean;
  /** Stats that were taken later have a higher number. */
  order: number;
}

/** A folder's names, in the order of the system's listing. */
export type Listing = Map<string, 'folder' | 'link' | 'other'>;

/** No working disk takes so long over one call. */
export const HUNG_MS = 5000;
export const HUNG = 'its file system does not answer, so this route waits for it; check that mount and its server';
/** A wait is counted in ticks of a timer, so that a process that was itself suspended sees no hang. */
const TICK_MS = 500;
/** Node's default, which is left for compressing, name lookups and writes. */
const OTHER_THREADS = 4;
/** For routes that a reload adds. */
const SPARE_THREADS = 2;

const [stat, fstat] = [promisify(fs.stat), promisify(fs.fstat)];
/** Without statx, Node gives the time of the last change as the birth. The root folder has changed since its birth. */
const knowsBirths = ((root: fs.Stats): boolean => root.birthtimeMs !== root.ctimeMs)(fs.statSync('/'));
const hanging = new Set<Disk>();
let statsTaken = 0;

/** Gives each route a thread to hang in. The pool is made at its first use, so call this before any asynchronous I/O. */
export function reserveThreads(routes: number): void {
  process.env.UV_THREADPOOL_SIZE ??= String(OTHER_THREADS + SPARE_THREADS + routes);
}

export class Disk {
  private last: Promise<unknown> = Promise.resolve();
  private call?: { path: string; waitedMs: number };
  private timer?: NodeJS.Timeout;
  private readonly tickListeners = new Set<() => void>();

  /** `onHung` is called again and again while a call hangs. */
  constructor(private readonly onHung?: () => void) {}

  /** The path of the call that has waited this long, if one has. */
  hungPath(ms = HUNG_MS): string | undefined {
    return this.call && this.call.waitedMs >= ms ? this.call.path : undefined;
  }

  /** Runs `work`, which makes calls about this path one after another, once all the work before it is done. */
  run<T>(path: string, work: () => Promise<T>): Promise<T> {
    const result = this.last.then(() => {
      this.call = { path, waitedMs: 0 };
      this.timer ??= setTimeout(this.tick, TICK_MS).unref();
      return work();
    });
    this.last = result.then(this.endCall, this.endCall);
    return result;
  }

  /** Undefined if nothing is there. It follows links. */
  stat(path: string): Promise<FileStats | undefined> {
    return this.run(path, () => statsOf(path)).catch((error) => (isAbsence(error) ? undefined : Promise.reject(error)));
  }

  async list(folder: string): Promise<Listing> {
    const entries = await this.run(folder, () => fs.promises.readdir(folder, { withFileTypes: true }));
    return new Map(
      entries.map((entry) => [entry.name, entry.isDirectory() ? 'folder' : entry.isSymbolicLink() ? 'link' : 'other']),
    );
  }

  realPath(path: string): Promise<string> {
    return this.run(path, () => fs.promises.realpath(path)).catch(() => path);
  }

  /** Settles as `work` does, which by default is the calls made so far. Rejects instead once a call has waited `ms`. */
  unlessHung<T>(ms: number, work = this.last as Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      const check = (): void => {
        const path = this.hungPath(ms);
        if (path) reject(new Error(`cannot read ${path}: its file system does not answer; check that mount`));
      };
      this.tickListeners.add(check);
      work.then(resolve, reject).finally(() => this.tickListeners.delete(check));
      check();
    });
  }

  private readonly endCall = (): void => {
    this.call = undefined;
    hanging.delete(this);
  };

  private readonly tick = (): void => {
    this.timer = this.call && setTimeout(this.tick, TICK_MS).unref();
    if (!this.call) return;
    this.call.waitedMs += TICK_MS;
    if (this.hungPath(2 * TICK_MS)) {
      hanging.add(this);
      process.off('exit', endBySignal).on('exit', endBySignal);
    }
    if (this.hungPath()) this.onHung?.();
    for (const listener of this.tickListeners) listener();
  };
}

/** Call it within `Disk.run`. With `fd`, the stats are those of that open file. */
export async function statsOf(path: string, fd?: number): Promise<FileStats> {
  const stats = await (fd === undefined ? stat(path) : fstat(fd));
  // Some file systems have no inode numbers, and some have numbers too large for a double.
  let inode = stats.ino === 0 ? path.slice(-48) : String(stats.ino);
  if (!Number.isSafeInteger(stats.ino))
    inode = String((await (fd === undefined ? stat(path, { bigint: true }) : fstat(fd, { bigint: true }))).ino);
  return {
    kind: stats.isFile() ? 'file' : stats.isDirectory() ? 'folder' : stats.isSocket() ? 'socket' : 'pipe or device',
    key: `${stats.dev}:${inode}`,
    inode,
    birth: knowsBirths ? stats.birthtimeMs : 0,
    size: stats.size,
    blocks: stats.blocks,
    mtime: stats.mtimeMs,
    ctime: stats.ctimeMs,
    isDeleted: stats.nlink === 0,
    order: ++statsTaken,
  };
}

/** Node's exit waits for every thread, and only a signal ends one that hangs. To systemd, SIGTERM is a clean end. */
function endBySignal(code: number): void {
  if (hanging.size > 0) process.removeAllListeners('SIGTERM').kill(process.pid, code === 0 ? 'SIGTERM' : 'SIGKILL');
}
