// Moves a backlog's bytes to the disk and back past the kernel's page cache. Filling that cache takes more CPU than
// parsing does, and a commit's sync must wait for the copy. The sync is needed all the same.
//
// Only whole pages go this way. At any failure the usual way takes over, and reports the error if it meets one too.
import { constants, statfsSync } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import { orUndefined } from '../../shared/or-undefined.ts';
import { WASM_PAGE_BYTES } from '../../shared/wasm/start-module.ts';

/** Offsets, lengths and memory must be aligned to this. */
export const PAGE_BYTES = 4096;
/** A smaller append is live traffic, which queries and outputs are about to read, so it is worth caching. */
export const MIN_DIRECT_BYTES = 512 * 1024;
/** It holds the usual commit of a backlog. Each further write would wait for the main thread, with the disk idle. */
export const TRANSFER_BYTES = 8 * 1024 * 1024;
const READ_BYTES = 4 * 1024 * 1024;
/** For a commit and for sealing. */
const MAX_MEMORIES = 2;
const MAX_UNCACHED = 1000;
/** statfs(2)'s numbers for ext4 and XFS. They keep the cache right where a file is used in both ways. */
const FILE_SYSTEMS = [0xef53, 0x58465342];

const spareMemories: Buffer[] = [];
let memoryCount = 0;
/** The files that were written in this way most lately. Any other is likely to be in the cache, so is read from there. */
const uncached = new Set<string>();

/** Only WebAssembly's memory is sure to be aligned. */
function takeMemory(): Buffer | undefined {
  if (spareMemories.length > 0 || memoryCount === MAX_MEMORIES) return spareMemories.pop();
  memoryCount++;
  return orUndefined(() => Buffer.from(new WebAssembly.Memory({ initial: TRANSFER_BYTES / WASM_PAGE_BYTES }).buffer));
}

/** The bytes of the parts between two offsets, without copying them. */
export function partsBetween(parts: Buffer[], from: number, to: number): Buffer[] {
  let end = 0;
  return parts.flatMap((part) => {
    const start = end;
    end += part.length;
    return end > from && start < to ? part.subarray(Math.max(0, from - start), to - start) : [];
  });
}

export class DirectWriter {
  /** Undefined if the file's system is not one of those that are known to be safe. */
  static async open(path: string): Promise<DirectWriter | undefined> {
    if (process.platform !== 'linux' || !FILE_SYSTEMS.includes(orUndefined(() => statfsSync(path).type) ?? 0))
      return undefined;
    const handle = await open(path, constants.O_WRONLY | constants.O_DIRECT).catch(() => undefined);
    if (!handle) return undefined;
    if (uncached.add(path).size > MAX_UNCACHED) uncached.delete(uncached.values().next().value ?? '');
    return new DirectWriter(handle);
  }

  private constructor(private readonly handle: FileHandle) {}

  /** Writes the first `length` bytes, which are whole pages, at a page's start. Resolves to how many it wrote. */
  async write(parts: Buffer[], position: number, length: number): Promise<number> {
    const memory = takeMemory();
    if (!memory) return 0;
    let done = 0;
    for (let isWhole = true; isWhole && done < length; ) {
      let size = 0;
      for (const part of partsBetween(parts, done, Math.min(length, done + TRANSFER_BYTES)))
        size += part.copy(memory, size);
      const result = await this.handle.write(memory, 0, size, position + done).catch(() => undefined);
      done += result?.bytesWritten ?? 0;
      isWhole = result?.bytesWritten === size;
    }
    spareMemories.push(memory);
    return done;
  }

  close(): Promise<void> {
    return this.handle.close();
  }
}

/** For one pass from a file's start to its end. */
export class DirectReader {
  /** Undefined unless the file was written past the cache. */
  static async open(path: string): Promise<DirectReader | undefined> {
    const memory = uncached.delete(path) ? takeMemory() : undefined;
    if (!memory) return undefined;
    const handle = await open(path, constants.O_RDONLY | constants.O_DIRECT).catch(() => undefined);
    if (!handle) spareMemories.push(memory);
    return handle && new DirectReader(handle, memory);
  }

  /** The part of the file that the memory holds. */
  private from = 0;
  private to = 0;

  private constructor(
    private readonly handle: FileHandle,
    private readonly memory: Buffer,
  ) {}

  /** The bytes hold until the next call. Undefined if they can't all be read. */
  async read(position: number, length: number): Promise<Buffer | undefined> {
    if (position < this.from || position + length > this.to) {
      this.from = position - (position % PAGE_BYTES);
      const result = await this.handle.read(this.memory, 0, READ_BYTES, this.from).catch(() => undefined);
      this.to = this.from + (result?.bytesRead ?? 0);
    }
    const start = position - this.from;
    return position + length <= this.to ? this.memory.subarray(start, start + length) : undefined;
  }

  close(): Promise<void> {
    spareMemories.push(this.memory);
    return this.handle.close();
  }
}
