// Writes a backlog's large appends past the kernel's page cache. Filling that cache takes more CPU than parsing does,
// and the sync that follows must wait for the copy. Only whole pages go this way, and the sync is needed all the same.
import { constants, statfsSync } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import { orUndefined } from '../../shared/or-undefined.ts';

/** Offsets, lengths and memory must be aligned to this. */
export const PAGE_BYTES = 4096;
/** A smaller append is live traffic, which queries and outputs are about to read, so it is worth caching. */
export const MIN_DIRECT_BYTES = 512 * 1024;
const STAGE_BYTES = 4 * 1024 * 1024;
/** statfs(2)'s numbers for ext4 and XFS. They keep the cache right where a file is written in both ways. */
const FILE_SYSTEMS = [0xef53, 0x58465342];

/** Only WebAssembly's memory is sure to be aligned. It is null while a write uses it, and where there is none. */
let stage: Buffer | null | undefined;

function takeStage(): Buffer | null {
  const create = (): Buffer => Buffer.from(new WebAssembly.Memory({ initial: STAGE_BYTES / 65_536 }).buffer);
  const taken = stage === undefined ? (orUndefined(create) ?? null) : stage;
  stage = null;
  return taken;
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
    return handle && new DirectWriter(handle);
  }

  private constructor(readonly handle: FileHandle) {}

  /**
   * Writes the first `length` bytes, which are whole pages, at a page's start. Resolves to how many it wrote. It stops
   * at any failure: the usual way of writing then takes the rest, and reports the error if it meets one too.
   */
  async write(parts: Buffer[], position: number, length: number): Promise<number> {
    const memory = takeStage();
    let done = 0;
    while (memory && done < length) {
      let size = 0;
      for (const part of partsBetween(parts, done, Math.min(length, done + STAGE_BYTES))) size += part.copy(memory, size);
      const { bytesWritten } = await this.handle.write(memory, 0, size, position + done).catch(() => ({ bytesWritten: 0 }));
      done += bytesWritten;
      if (bytesWritten < size) break;
    }
    stage ??= memory;
    return done;
  }
}
