// Every change that the store makes to the disk goes through here, so that a test can cut the power at each one.
import { constants, createReadStream, writeSync } from 'node:fs';
import { type FileHandle, mkdir, open, rename, rm } from 'node:fs/promises';
import { dirname } from 'node:path';
import { DirectWriter, MIN_DIRECT_BYTES, PAGE_BYTES, partsBetween } from './direct-io.ts';
import { BLOCK_BYTES } from './segment.ts';

export interface DiskFile {
  write(parts: Buffer[], position: number): Promise<void>;
  /** For a few bytes, where a trip to the thread pool costs more than the write. */
  writeNow(bytes: Buffer, position: number): void;
  truncate(length: number): Promise<void>;
  sync(): Promise<void>;
  close(): Promise<void>;
}

export interface Disk {
  /** Opens for writing, and creates the file if it is missing. `isAppended`: it is a plain segment, which grows. */
  open(path: string, options?: { isAppended: boolean }): Promise<DiskFile>;
  makeFolder(path: string): Promise<void>;
  rename(from: string, to: string): Promise<void>;
  /** A missing file is no error. */
  remove(path: string): Promise<void>;
  /** Makes the folder's new, renamed and removed names survive a power cut. */
  syncFolder(path: string): Promise<void>;
}

/** A trip to the thread pool costs more than writing so much to the cache. */
const MAX_NOW_BYTES = 128 * 1024;

const lengthOf = (parts: Buffer[]): number => parts.reduce((sum, part) => sum + part.length, 0);

function fileOf(handle: FileHandle): DiskFile {
  const file: DiskFile = {
    async write(parts, position) {
      const length = lengthOf(parts);
      if (length <= MAX_NOW_BYTES) return file.writeNow(Buffer.concat(parts), position);
      const { bytesWritten } = await handle.writev(parts, position);
      // A disk that fills up takes a part and reports nothing. Writing the rest brings out the error.
      if (bytesWritten < length) await file.write(partsBetween(parts, bytesWritten, length), position + bytesWritten);
    },
    writeNow(bytes, position) {
      for (let done = 0; done < bytes.length; ) {
        done += writeSync(handle.fd, bytes, done, bytes.length - done, position + done);
      }
    },
    truncate: (length) => handle.truncate(length),
    sync: () => handle.datasync(),
    close: () => handle.close(),
  };
  return file;
}

/** The middle of a large write goes past the page cache, where that is possible. */
function withDirectWrites(file: DiskFile, path: string): DiskFile {
  let opening: Promise<DirectWriter | undefined> | undefined;
  return {
    ...file,
    async write(parts, position) {
      const length = lengthOf(parts);
      if (length >= MIN_DIRECT_BYTES) opening ??= DirectWriter.open(path);
      const direct = length >= MIN_DIRECT_BYTES && (await opening);
      if (!direct) return file.write(parts, position);
      const head = (PAGE_BYTES - (position % PAGE_BYTES)) % PAGE_BYTES;
      await file.write(partsBetween(parts, 0, head), position);
      const pages = length - head - ((length - head) % PAGE_BYTES);
      const done = head + (await direct.write(partsBetween(parts, head, length), position + head, pages));
      await file.write(partsBetween(parts, done, length), position + done);
    },
    async close() {
      await Promise.all([file.close(), opening?.then((direct) => direct?.close())]);
    },
  };
}

export const realDisk: Disk = {
  async open(path, options) {
    const file = fileOf(await open(path, constants.O_WRONLY | constants.O_CREAT, 0o600));
    return options?.isAppended ? withDirectWrites(file, path) : file;
  },
  async makeFolder(path) {
    await mkdir(path, { recursive: true, mode: 0o700 });
  },
  rename,
  remove: (path) => rm(path, { force: true }),
  async syncFolder(path) {
    // Windows can't open a folder, and its file system logs changes of names by itself.
    if (process.platform === 'win32') return;
    const folder = await open(path, 'r');
    await folder.sync().finally(() => folder.close());
  },
};

/** The ending of a file that is not yet in place. Recovery removes such files. */
export const UNFINISHED = '.tmp';

/** Writes and syncs a new file. After a failure there is none. */
export async function writeFile(
  disk: Disk,
  path: string,
  parts: Iterable<Buffer> | AsyncIterable<Buffer>,
): Promise<number> {
  await disk.remove(path);
  const file = await disk.open(path);
  let length = 0;
  try {
    for await (const part of parts) {
      await file.write([part], length);
      length += part.length;
    }
    await file.sync();
    return length;
  } catch (error) {
    await disk.remove(path);
    throw error;
  } finally {
    await file.close();
  }
}

/** After a crash the file has either its old content or the new. */
export async function replaceFile(
  disk: Disk,
  path: string,
  parts: Iterable<Buffer> | AsyncIterable<Buffer>,
): Promise<number> {
  const length = await writeFile(disk, path + UNFINISHED, parts);
  await disk.rename(path + UNFINISHED, path);
  await disk.syncFolder(dirname(path));
  return length;
}

/** A file's bytes between two offsets. It is opened only when the first are asked for. */
export async function* bytesOf(path: string, from = 0, to = Number.POSITIVE_INFINITY): AsyncGenerator<Buffer> {
  if (to > from) yield* createReadStream(path, { start: from, end: to - 1, highWaterMark: BLOCK_BYTES });
}

export async function cutFile(disk: Disk, path: string, length: number): Promise<void> {
  const file = await disk.open(path);
  try {
    await file.truncate(length);
    await file.sync();
  } finally {
    await file.close();
  }
}
