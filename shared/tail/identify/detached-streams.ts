// Gathers evidence from the detached streams: those in no file, or in a file that has no name any more.
import { ListMap } from '../../list-map.ts';
import { mayBeRotatedFrom } from '../find/names.ts';
import type { Stream } from '../state/stream.ts';
import type { TrackedFile } from '../state/tracked-file.ts';
import { type Candidate, isBeginningOf } from './candidate.ts';
import type { Likeness, Match } from './evidence.ts';
import { HeadIndex } from './head-index.ts';
import { COPY_LAG_MS } from './rules.ts';

/** Streams that begin alike are told apart by reading the file once for each, so only the likeliest are tried. */
const MAX_TRIES = 64;

/** A file and a detached stream that have been compared. */
export interface Pair {
  candidate: Candidate;
  stream: Stream;
  likeness: Likeness;
}

export const hasNoListedFile = (stream: Stream): boolean => !stream.file?.isListed;

export class DetachedStreams {
  private readonly byInode = new ListMap<string, Stream>();
  private readonly byHead = new HeadIndex<Stream>();
  /** Finds the streams for a file that is too short to have their heads. */
  private readonly byFirstLine = new ListMap<string, Stream>();

  constructor(streams: Iterable<Stream>) {
    for (const stream of streams) {
      if (!hasNoListedFile(stream)) continue;
      this.byInode.add(stream.state.trace.inode, stream);
      this.byHead.add(stream.next.mark.head, stream);
      this.byFirstLine.add(stream.state.lead.sum, stream);
    }
  }

  /** Compares the file with the streams that it held before, the latest first. */
  async pairByInode(candidate: Candidate): Promise<Pair[]> {
    const { file } = candidate;
    const streams = this.byInode
      .get(file.inode)
      .filter((stream) => hasNoListedFile(stream) && isSameFile(file, stream));
    const pairs: Pair[] = [];
    for (const stream of streams.sort(latestFirst).slice(0, MAX_TRIES))
      pairs.push({ candidate, stream, likeness: await candidate.likenessTo(stream) });
    return pairs;
  }

  /** Compares the file with the streams that begin as it does, and gives the pairs that do not differ. */
  async pairByContent(candidate: Candidate): Promise<Pair[]> {
    const { file, head, firstLine } = candidate;
    // A very short stream fits many files. Only one with a rotated name, and no older than the stream, can continue it.
    const mayContinue = (stream: Stream): boolean =>
      !stream.isTooShortToIdentify ||
      (hasRotatedName(file, stream) && file.mtime >= stream.state.trace.mtime - COPY_LAG_MS);
    const isUnsearched = ({ location }: Stream): number => Number(location.is === 'unsearched');
    const streams = [...new Set([...this.byFirstLine.get(firstLine.sum), ...this.byHead.find(head)])]
      .filter((stream) => hasNoListedFile(stream) && mayContinue(stream))
      .sort((a, b) => isUnsearched(b) - isUnsearched(a) || latestFirst(a, b));
    const pairs: Pair[] = [];
    for (const stream of streams.slice(0, MAX_TRIES)) {
      // A stream leaves its held file only for a plain file that has all of the held file's bytes.
      if (stream.file && (file.isPacked || !(await isBeginningOf(stream.file, file)))) continue;
      const likeness = await candidate.likenessTo(stream);
      if (likeness !== 'different') pairs.push({ candidate, stream, likeness });
    }
    return pairs;
  }
}

/** The pair as the rules see it. */
export function matchOf({ candidate: { file, head, firstLine }, stream, likeness }: Pair, now: number): Match {
  const { state, next, location } = stream;
  const missingSince = 'since' in location ? location.since : undefined;
  const headBytes = next.mark.head.length;
  return {
    streamId: stream.id,
    streamName: stream.name,
    likeness,
    location: location.is,
    missingMs: missingSince === undefined ? Number.POSITIVE_INFINITY : now - missingSince,
    foundAt: state.foundAt,
    lastMtime: state.trace.mtime,
    isTooShortToIdentify: stream.isTooShortToIdentify,
    awaitsReceipt: next.offset > state.committed.offset,
    isSameFile: isSameFile(file, stream),
    isTruncated: stream.isTruncatedIn(file),
    hasRotatedName: hasRotatedName(file, stream),
    sharedHead: head.length < headBytes ? 'part' : headBytes > firstLine.length ? 'several lines' : 'one line',
    wasSeenAsCopy: file.copyOf?.streamId === stream.id && file.copyOf.version === file.version,
  };
}

export function hasRotatedName({ path, liveName }: TrackedFile, { name, state }: Stream): boolean {
  if (liveName === name && path !== name) return true;
  return mayBeRotatedFrom(path, name) || (state.path !== undefined && mayBeRotatedFrom(path, state.path));
}

function isSameFile(file: TrackedFile, { state: { trace } }: Stream): boolean {
  return file.inode === trace.inode && file.birth === trace.birth;
}

function latestFirst(a: Stream, b: Stream): number {
  return b.state.foundAt - a.state.foundAt;
}
