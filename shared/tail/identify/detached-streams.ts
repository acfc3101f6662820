// Gives the streams that have lost their files the files that hold them now.
import { digestOf } from '../../mark.ts';
import { mayBeRotatedFrom } from '../find/names.ts';
import type { LogFile } from '../read/log-file.ts';
import type { Stream } from '../state/stream.ts';
import type { Candidate, Likeness } from './candidate.ts';
import { COPY_LAG_MS, isBeginningOf } from './followed-files.ts';

/** Files that begin alike are told apart by reading each, so only the likeliest few streams are tried on one. */
const MAX_TRIES = 64;

export interface Match {
  stream: Stream;
  candidate: Candidate;
  likeness: Likeness;
}

const isSameFile = ({ state }: Stream, file: LogFile): boolean =>
  state.trace.inode === file.inode && state.trace.birth === file.birth;

/** Whether the file's name is one that a rotation could have given to the stream's. */
export function isRotationOf(file: LogFile, { name, state }: Stream): boolean {
  if (file.family === name && file.path !== name) return true;
  return mayBeRotatedFrom(file.path, name) || (state.path !== undefined && mayBeRotatedFrom(file.path, state.path));
}

/** The streams with no file, or with one that has no name any more. */
export class Seekers {
  private readonly byInode = new Map<string, Stream[]>();
  /** By the length, then the sum, of their heads; and by their leads. */
  private readonly byHead = new Map<number, Map<string, Stream[]>>();
  private readonly byLead = new Map<string, Stream[]>();

  constructor(streams: Iterable<Stream>) {
    for (const stream of streams) {
      if (stream.file?.listed) continue;
      const { head } = stream.next.mark;
      if (!this.byHead.has(head.length)) this.byHead.set(head.length, new Map());
      addTo(this.byHead.get(head.length) as Map<string, Stream[]>, head.sum, stream);
      addTo(this.byInode, stream.state.trace.inode, stream);
      addTo(this.byLead, stream.state.lead.sum, stream);
    }
  }

  /** The usual case, as after a restart or a remount: the file still has its inode. */
  async attachByInode(candidate: Candidate): Promise<void> {
    const streams = (this.byInode.get(candidate.file.inode) ?? []).filter((s) => isSameFile(s, candidate.file));
    for (const stream of streams.sort((a, b) => b.state.foundAt - a.state.foundAt)) {
      if (
        stream.file?.listed ||
        stream.wasTruncatedIn(candidate.file) ||
        (await candidate.likeness(stream)) !== 'holds'
      )
        continue;
      // A file that was truncated has the same inode, and may begin alike again.
      if (stream.isWeak && !stream.unsought && !stream.file && stream.state.trace.mtime !== candidate.file.mtime)
        continue;
      return stream.attach(candidate.file, candidate.opening);
    }
  }

  /** The streams that begin as the file does. */
  async matchesOf(candidate: Candidate): Promise<Match[]> {
    const { opening, lead, file } = candidate;
    const alike = new Set(this.byLead.get(lead.sum));
    for (const [length, bySum] of this.byHead) {
      if (length > opening.length) continue;
      for (const stream of bySum.get(digestOf(opening.subarray(0, length)).sum) ?? []) alike.add(stream);
    }
    const mayContinue = (stream: Stream): boolean =>
      isRotationOf(file, stream) && file.mtime >= stream.state.trace.mtime - COPY_LAG_MS;
    const likely = [...alike]
      .filter((stream) => !stream.file?.listed && (!stream.isWeak || mayContinue(stream)))
      .sort((a, b) => Number(b.unsought) - Number(a.unsought) || b.state.foundAt - a.state.foundAt);
    const matches: Match[] = [];
    for (const stream of likely.slice(0, MAX_TRIES)) {
      // A stream leaves a held file only for one that has all of it, and can grow as it could.
      if (stream.file && (file.isGzip || !(await isBeginningOf(stream.file, file)))) continue;
      const likeness = await candidate.likeness(stream);
      if (likeness !== 'other') matches.push({ stream, candidate, likeness });
    }
    return matches;
  }
}

/**
 * Drops the matches that another of the same stream beats, whichever is looked at first: a gzip beside the plain file
 * that it is being made from, and a file too small for a weak stream where an older one fits.
 */
export function dropBeaten(matches: Map<Candidate, Match[]>): void {
  const holders = new Map<Stream, LogFile[]>();
  for (const { stream, candidate, likeness } of [...matches.values()].flat())
    if (likeness === 'holds') addTo(holders, stream, candidate.file);
  const isBeaten = ({ stream, candidate: { file } }: Match): boolean => {
    const isTooSmall = stream.wasTruncatedIn(file);
    const fitsEarlier = (other: LogFile): boolean =>
      !stream.wasTruncatedIn(other) && stream.state.trace.mtime <= other.mtime && other.mtime < file.mtime;
    const beats = (other: LogFile): boolean => (isTooSmall ? fitsEarlier(other) : file.path === `${other.path}.gz`);
    return (isTooSmall || file.isGzip) && (holders.get(stream) ?? []).some(beats);
  };
  for (const [candidate, own] of matches)
    matches.set(
      candidate,
      own.filter((match) => !isBeaten(match)),
    );
}

/** Where several fit, the longer stream goes first, to the oldest file that is as new as its own was. */
export function attachBest(matches: Match[]): void {
  const isStale = ({ stream, candidate }: Match): number => Number(candidate.file.mtime < stream.state.trace.mtime);
  const distance = ({ stream, candidate }: Match): number => Math.abs(candidate.file.mtime - stream.state.trace.mtime);
  // A stream's first line is known whether or not it was sent.
  const known = ({ stream }: Match): number => Math.max(stream.next.offset, stream.state.lead.length);
  const ranked = matches.toSorted(
    (a, b) => known(b) - known(a) || isStale(a) - isStale(b) || distance(a) - distance(b),
  );
  for (const { stream, candidate } of ranked) {
    if (!stream.file?.listed && !candidate.file.stream) stream.attach(candidate.file, candidate.opening);
  }
}

export function addTo<Key, Value>(map: Map<Key, Value[]>, key: Key, value: Value): void {
  const values = map.get(key);
  if (values) values.push(value);
  else map.set(key, [value]);
}
