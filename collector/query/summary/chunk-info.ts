// Records lie in order of arrival. Spans say which times each chunk of a segment holds, so that a query reads few.
import type { Chunk } from '../../store/segment-file.ts';
import { Lines } from '../select/record-reader.ts';

export interface Span {
  from: number;
  to: number;
  /** The number of its first line in the segment, from 0. */
  line: number;
  lines: number;
  earliest: number;
  latest: number;
}

/** The span of the chunk that follows `before`. `visitor` may look at each line on the way. */
export function spanOf(
  { offset, bytes }: Chunk,
  day: string,
  before: Span | undefined,
  visitor?: (lines: Lines) => (time: number) => void,
): Span {
  const lines = new Lines(bytes, Date.parse(day));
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
