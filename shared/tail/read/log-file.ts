// Reads one file, under whatever path it has now. It knows nothing of streams.
import * as fs from 'node:fs';
import { promisify } from 'node:util';
import { DIGEST_BYTES } from '../../mark.ts';
import { Disk, type FileStats, statsOf } from '../disk.ts';
import { bytesAt, type Content } from './content.ts';
import { GzipUnpacker } from './gzip-unpacker.ts';
import { PackedContent } from './packed-content.ts';
import { type Compression, isArchiveOfFiles, NOT_A_LOG, NOT_GZIP, type Packing, packingOf } from './packing.ts';
import { ToolUnpacker } from './tool-unpacker.ts';

const [open, read, close] = [promisify(fs.open), promisify(fs.read), promisify(fs.close)];

export class LogFile implements Content {
  readonly inode: string;
  readonly birth: number;
  /** As it was last seen. */
  size: number;
  /** Known once `readHead` has run. */
  packing?: Packing;
  private fd?: number;

  constructor(
    public path: string,
    stats: FileStats,
    private readonly disk: Disk,
  ) {
    this.inode = stats.inode;
    this.birth = stats.birth;
    this.size = stats.size;
  }

  static async at(path: string): Promise<LogFile> {
    const disk = new Disk();
    return new LogFile(path, await disk.run(path, () => statsOf(path)), disk);
  }

  get isPacked(): boolean {
    return this.packing !== undefined;
  }

  /** Whether reading it runs another program. */
  get needsTool(): boolean {
    return this.packing !== undefined && this.packing !== 'gzip';
  }

  get isHeld(): boolean {
    return this.fd !== undefined;
  }

  /** Keeps a descriptor until `close`. Without one, each read opens the path anew. */
  keepOpen(): Promise<void> {
    return this.disk.run(this.path, async () => {
      this.fd ??= await this.open();
    });
  }

  /** The descriptor is closed after a read that is under way, since the disk takes its calls in order. */
  close(): void {
    const { fd } = this;
    this.fd = undefined;
    if (fd !== undefined) this.disk.run(this.path, () => close(fd)).catch(() => {});
  }

  /** The bytes as they are on disk. */
  read(position: number, into: Buffer): Promise<Buffer> {
    return this.use(async (fd) => {
      let filled = 0;
      while (filled < into.length) {
        const { bytesRead } = await read(fd, into, filled, into.length - filled, position + filled);
        filled += bytesRead;
        // A short read that ends where the file was seen to end needs no second read to show that.
        if (bytesRead === 0 || position + filled === this.size) break;
      }
      return into.subarray(0, filled);
    });
  }

  stat(): Promise<FileStats> {
    return this.use((fd) => statsOf(this.path, fd));
  }

  /** The unpacked bytes. Each caller needs a `Content` of its own, since unpacking keeps a position. */
  content(): Content {
    const { packing } = this;
    if (!packing) return this;
    return new PackedContent(() => (packing === 'gzip' ? new GzipUnpacker(this) : new ToolUnpacker(packing, this)));
  }

  async withContent<T>(work: (content: Content) => Promise<T>): Promise<T> {
    const content = this.content();
    return work(content).finally(() => content.stopUnpacking?.());
  }

  /** Finds out how the file is packed, and gives the first bytes of its content. */
  async readHead(compression: Compression = 'auto'): Promise<{ head: Buffer; damage?: string }> {
    const raw = await bytesAt(this, 0, DIGEST_BYTES);
    this.packing = compression === 'none' ? undefined : packingOf(raw);
    if (compression === 'gz' && this.packing !== 'gzip' && raw.length > 0) throw new Error(NOT_GZIP);
    return this.withContent(async (content) => {
      const head = content === this ? raw : await bytesAt(content, 0, DIGEST_BYTES);
      if (compression !== 'none' && isArchiveOfFiles(head)) throw new Error(NOT_A_LOG);
      return { head, damage: head.length < DIGEST_BYTES ? content.damage : undefined };
    });
  }

  private use<T>(work: (fd: number) => Promise<T>): Promise<T> {
    return this.disk.run(this.path, async () => {
      if (this.fd !== undefined) return work(this.fd);
      const fd = await this.open();
      return work(fd).finally(() => close(fd));
    });
  }

  /** Throws ENOENT if another file has taken the path. O_NONBLOCK keeps a pipe there from blocking the open. */
  private async open(): Promise<number> {
    const { path } = this;
    const fd = await open(path, fs.constants.O_RDONLY | (fs.constants.O_NONBLOCK ?? 0));
    const stats = await statsOf(path, fd).catch(() => undefined);
    if (stats?.kind === 'file' && stats.inode === this.inode && stats.birth === this.birth) return fd;
    await close(fd);
    throw Object.assign(new Error(`${path} is another file now`), { code: 'ENOENT' });
  }
}
