// Where a chunk lies in its segment, and which times it holds. Records are stored in order of arrival, not of time,
// so a query needs this to skip the chunks outside its range.
import type { Chunk } from '../../store/segment.ts';
import { RecordReader } from '../select/record-reader.ts';

/** Summaries store this as JSON, so the names of its keys must stay. */
export interface ChunkInfo {
  from: number;
  to: number;
  /** The number of its first line in the segment, from 0. */
  line: number;
  lines: number;
  earliest: number;
  latest: number;
}

/** Describes the chunk that follows `before`. A `visitor` sees each line in the same pass. */
export function describeChunk(
  { offset, bytes }: Chunk,
  day: string,
  before: ChunkInfo | undefined,
  visitor?: (lines: RecordReader) => (time: number) => void,
): ChunkInfo {
  const lines = new RecordReader(bytes, Date.parse(day));
  const visit = visitor?.(lines);
  let [earliest, latest] = [Number.MAX_SAFE_INTEGER, Number.MIN_SAFE_INTEGER];
  while (lines.next()) {
    const time = lines.time();
    if (time < earliest) earliest = time;
    if (time > latest) latest = time;
    visit?.(time);
  }
  const line = before ? before.line + before.lines : 0;
  return { from: offset, to: offset + bytes.length, line, lines: lines.index, earliest, latest };
}
