// Where a chunk lies in its segment, and which times it holds. Records are stored in order of arrival, not of time,
// so a query needs this to skip the chunks outside its range.
import { RecordReader } from '../store/record-reader.ts';
import type { Chunk } from '../store/segment.ts';

/** The index stores this as JSON, so the names of its keys must stay. */
export interface ChunkInfo {
  from: number;
  to: number;
  /** The number of its first line in the segment, from 0. */
  line: number;
  lines: number;
  earliest: number;
  latest: number;
}

export function chunkInfo({ offset, bytes }: Chunk, line: number, times: Float64Array | number[]): ChunkInfo {
  let earliest = Number.MAX_SAFE_INTEGER;
  let latest = Number.MIN_SAFE_INTEGER;
  for (let at = 0; at < times.length; at++) {
    earliest = Math.min(earliest, times[at] ?? 0);
    latest = Math.max(latest, times[at] ?? 0);
  }
  return { from: offset, to: offset + bytes.length, line, lines: times.length, earliest, latest };
}

/** The number of the line that follows the chunk, or 0 with no chunk. */
export const lineAfter = (chunk: ChunkInfo | undefined): number => (chunk ? chunk.line + chunk.lines : 0);

/** Describes a chunk that the index does not have. It follows `before`. */
export function describeChunk(chunk: Chunk, day: string, before: ChunkInfo | undefined): ChunkInfo {
  const lines = new RecordReader(chunk.bytes, Date.parse(day));
  const times: number[] = [];
  while (lines.next()) times.push(lines.time());
  return chunkInfo(chunk, lineAfter(before), times);
}
