// The journal's last entry, when nothing after it says that its appends were finished.
import { crcOf } from '../../shared/crc/crc.ts';
import type { Append, Update } from './catalog.ts';
import { fileErrorCode } from './damage/fault.ts';
import { bytesOf } from './disk.ts';
import { plainPath, type Segment } from './segment.ts';

export function writesOf({ appends = [], segments = [] }: Update): (Append & { segment: Segment })[] {
  return appends.flatMap((append) =>
    segments.filter(({ id }) => id === append.id).map((segment) => ({ ...append, segment })),
  );
}

/** Whether all the bytes that the entry announces are in their files. */
export async function isWritten(dataDir: string, entry: Update): Promise<boolean> {
  for (const { segment, from, crc } of writesOf(entry)) {
    let [sum, end] = [0, from];
    try {
      for await (const bytes of bytesOf(plainPath(dataDir, segment), from, segment.bytes))
        [sum, end] = [crcOf(bytes, sum), end + bytes.length];
    } catch (error) {
      if (fileErrorCode(error) !== 'ENOENT') throw error;
    }
    if (end !== segment.bytes || sum !== crc) return false;
  }
  return true;
}
