// Picks the lines that still are records out of bytes that no checksum vouches for.
import { isUtf8 } from 'node:buffer';
import { orUndefined } from '../../../shared/or-undefined.ts';
import { type Chunk, NEWLINE } from '../segment.ts';

/** Records and rejects begin with this. Inside a value its quotes would be escaped. */
const START = Buffer.from('{"time":"');
const WITH_TIME = /^\{"time":"(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z)"/;

function isRecord(line: Buffer): boolean {
  if (!isUtf8(line)) return false;
  const text = line.toString();
  return (
    !Number.isNaN(Date.parse(WITH_TIME.exec(text)?.[1] ?? '')) && orUndefined(() => JSON.parse(text)) !== undefined
  );
}

/** The runs of whole, sound lines in the chunk. `onBad` hears the offset of each stretch that is left out. */
export function* soundLines({ offset, bytes }: Chunk, onBad: (offset: number) => void): Generator<Chunk> {
  let [runStart, start] = [0, 0];
  while (start < bytes.length) {
    const end = bytes.indexOf(NEWLINE, start) + 1;
    const line = bytes.subarray(start, end || bytes.length);
    if (end > 0 && isRecord(line)) {
      start = end;
      continue;
    }
    if (start > runStart) yield { offset: offset + runStart, bytes: bytes.subarray(runStart, start) };
    onBad(offset + start);
    // Where a newline was destroyed, the next record stands at the end of this line.
    const next = line.indexOf(START, 1);
    start = runStart = start + (next > 0 ? next : line.length);
  }
  if (start > runStart) yield { offset: offset + runStart, bytes: bytes.subarray(runStart, start) };
}
