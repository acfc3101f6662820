// A container runtime cuts a long line into parts, and so may cut a name or a value in two. This finds such lines.
import { escapesOfLetter } from './escapes.ts';
import { DOCKER_START } from './value-end.ts';

/** The offsets at which a stretch of bytes starts and ends. */
export type Stretch = [start: number, end: number];

export interface CutLines {
  /** Each line that is cut, as the stretches that would stand together had it not been cut. */
  lines: Stretch[][];
  /** The start of the first line that lacks its last part. */
  unfinished?: number;
}

const CRI_START = /^\d{4}-\S+ (std(?:out|err)) ([PF]) /;
const DOCKER_END = /^","stream":"(\w+)"/;
/** Runtimes cut at 8 or 16 KiB, so a shorter line is looked at only if it may be the rest of another. */
const MIN_PART_BYTES = 4096;
const MAX_PREFIX_BYTES = 64;

interface Part {
  channel: string;
  isLast: boolean;
  /** The program's own text. */
  text: Stretch;
}

function partAt(bytes: Buffer, start: number, end: number): Part | undefined {
  const beginning = bytes.toString('latin1', start, Math.min(end, start + MAX_PREFIX_BYTES));
  const [prefix, channel = '', tag] = CRI_START.exec(beginning) ?? [];
  if (prefix) return { channel, isLast: tag === 'F', text: [start + prefix.length, end] };
  if (!beginning.startsWith(DOCKER_START)) return undefined;
  const line = bytes.toString('latin1', start, end);
  const closing = line.lastIndexOf('","stream":"');
  const stream = closing < 0 ? undefined : DOCKER_END.exec(line.slice(closing))?.[1];
  const isLast = line[closing - 1] === 'n' && escapesOfLetter(line, closing - 1) === 1;
  return stream ? { channel: stream, isLast, text: [start + DOCKER_START.length, start + closing] } : undefined;
}

export function findCutLines(bytes: Buffer): CutLines {
  const lines: Stretch[][] = [];
  const open = new Map<string, Stretch[]>();
  for (let start = 0, end = 0; start < bytes.length; start = end + 1) {
    // Short lines are passed over many at a time.
    end = open.size > 0 ? -1 : bytes.lastIndexOf(0x0a, start + MIN_PART_BYTES - 1);
    if (end >= start) continue;
    end = bytes.indexOf(0x0a, start);
    if (end < 0) break;
    const part = partAt(bytes, start, end);
    const earlier = part && open.get(part.channel);
    if (!part || (part.isLast && !earlier)) continue;
    const stretches = earlier ?? [];
    stretches.push([earlier ? part.text[0] : start, part.isLast ? end + 1 : part.text[1]]);
    if (!earlier) lines.push(stretches);
    if (part.isLast) open.delete(part.channel);
    else open.set(part.channel, stretches);
  }
  return { lines, unfinished: [...open.values()][0]?.[0]?.[0] };
}
