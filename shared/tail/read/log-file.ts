// Reads one file, under whatever path it has now. It knows nothing of streams.
import { closeSync, constants, fstatSync, openSync, readSync, type Stats, statSync } from 'node:fs';
import { DIGEST_BYTES } from '../../mark.ts';
import { bytesAt, type Content } from './content.ts';
import { GzipContent } from './gzip-content.ts';
import { type Compression, MAGIC_BYTES, NOT_GZIP, otherPacking } from './packing.ts';

/** Without statx, Node gives the time of the last change as the birth. The root folder has changed since its birth. */
const knowsBirths = ((root: Stats): boolean => root.birthtimeMs !== root.ctimeMs)(statSync('/'));

export class LogFile implements Content {
  readonly inode: string;
  /** When the file was created, or 0 where the system does not keep that. */
  readonly birth: number;
  /** Whether it is compressed, as gzip. Known once `readHead` has run. */
  isPacked = false;
  private fd?: number;

  constructor(
    public path: string,
    stats: Stats,
  ) {
    this.inode = inodeOf(path, stats);
    this.birth = birthOf(stats);
  }

  get isHeld(): boolean {
    return this.fd !== undefined;
  }

  /** Keeps a descriptor until `close`. Without one, each read opens the path anew. */
  keepOpen(): void {
    this.fd ??= this.open();
  }

  close(): void {
    if (this.fd !== undefined) closeSync(this.fd);
    this.fd = undefined;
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

  /** The unpacked bytes. Each caller needs a `Content` of its own, since unpacking keeps a position. */
  content(): Content {
    return this.isPacked ? new GzipContent(this) : this;
  }

  /** Finds out whether the file is gzip, and gives the first bytes of its content. */
  async readHead(compression: Compression = 'auto'): Promise<{ head: Buffer; damage?: string }> {
    const raw = await bytesAt(this, 0, DIGEST_BYTES);
    this.isPacked = compression !== 'none' && raw[0] === 0x1f && (raw[1] ?? 0x8b) === 0x8b;
    const unreadable = compression !== 'none' && otherPacking(raw.toString('hex', 0, MAGIC_BYTES));
    if (unreadable) throw new Error(unreadable);
    if (compression === 'gz' && !this.isPacked && raw.length > 0) throw new Error(NOT_GZIP);
    if (!this.isPacked) return { head: raw };
    const content = this.content();
    const head = await bytesAt(content, 0, DIGEST_BYTES);
    return { head, damage: head.length < DIGEST_BYTES ? content.damage : undefined };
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

  /** Throws ENOENT if another file has taken the path. O_NONBLOCK keeps a pipe there from blocking the open. */
  private open(): number {
    const fd = openSync(this.path, constants.O_RDONLY | (constants.O_NONBLOCK ?? 0));
    const stats = fstatSync(fd);
    if (stats.isFile() && inodeOf(this.path, stats) === this.inode && birthOf(stats) === this.birth) return fd;
    closeSync(fd);
    throw Object.assign(new Error(`${this.path} is another file now`), { code: 'ENOENT' });
  }
}

export function birthOf(stats: Stats): number {
  return knowsBirths ? stats.birthtimeMs : 0;
}

/** Some file systems have no inode numbers, and some have numbers too large for a double. */
export function inodeOf(path: string, stats: Stats): string {
  if (stats.ino === 0) return path.slice(-48);
  if (Number.isSafeInteger(stats.ino)) return String(stats.ino);
  return String(statSync(path, { bigint: true, throwIfNoEntry: false })?.ino);
}
