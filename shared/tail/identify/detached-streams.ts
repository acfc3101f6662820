// Gathers evidence from the detached streams: those in no file, in a file that has no name any more, or in a stray copy.
import { basename, dirname } from 'node:path';
import { ListMap } from '../../list-map.ts';
import { formerNamesOf, mayBeRotatedFrom } from '../find/names.ts';
import type { Stream } from '../state/stream.ts';
import type { TrackedFile } from '../state/tracked-file.ts';
import { type Candidate, isBeginningOf } from './candidate.ts';
import type { Likeness, Match } from './evidence.ts';
import { HeadIndex } from './head-index.ts';
import { COPY_LAG_MS, isSameTime } from './rules.ts';

/** Streams that begin alike are told apart by reading the file once for each, so only the likeliest are tried. */
const MAX_TRIES = 64;

/** A file and a detached stream that have been compared. */
export interface Pair {
  candidate: Candidate;
  stream: Stream;
  likeness: Likeness;
  /** How many of the file's sampled lines are the stream's, where that can matter. */
  agreeingLines?: number;
}

export const isDetached = (stream: Stream): boolean => !stream.file?.isListed || isInStrayCopy(stream);

/** Its file's name says nothing of its log, so that may be someone's copy. The log's own file may yet turn up. */
export function isInStrayCopy(stream: Stream): boolean {
  const { file, name, state } = stream;
  if (!file?.isListed || file.path === name || file.liveName === name) return false;
  return (
    !stream.isTooShortToIdentify && !state.onlyHeader && !formerNamesOf(basename(file.path)).includes(basename(name))
  );
}

export class DetachedStreams {
  private readonly byId = new Map<string, Stream>();
  private readonly byInode = new ListMap<string, Stream>();
  private readonly byHead = new HeadIndex<Stream>();
  /** Finds the streams for a file that is too short to have their heads. */
  private readonly byFirstLine = new ListMap<string, Stream>();

  constructor(streams: Iterable<Stream>) {
    for (const stream of streams) {
      if (!isDetached(stream)) continue;
      this.byId.set(stream.id, stream);
      this.byInode.add(stream.state.trace.inode, stream);
      this.byHead.add(stream.next.mark.head, stream);
      this.byFirstLine.add(stream.state.lead.sum, stream);
    }
  }

  /** Compares the file with the streams that it held before, the latest first. */
  async pairByInode(candidate: Candidate): Promise<Pair[]> {
    const { file } = candidate;
    const streams = this.byInode.get(file.inode).filter((stream) => isDetached(stream) && isSameFile(file, stream));
    const former = this.byId.get(file.heldBefore ?? '');
    if (former && isInStrayCopy(former)) streams.push(former);
    const pairs: Pair[] = [];
    for (const stream of streams.sort(latestFirst).slice(0, MAX_TRIES))
      pairs.push({ candidate, stream, likeness: await candidate.likenessTo(stream) });
    return pairs;
  }

  /** Compares the file with the streams that begin as it does, and gives the pairs that do not differ. */
  async pairByContent(candidate: Candidate): Promise<Pair[]> {
    const { file, head, firstLine } = candidate;
    // A very short stream fits many files. Only one with a rotated name, and no older than the stream, can continue it.
    const fitsMany = (stream: Stream): boolean => stream.isTooShortToIdentify && !isCopiedBack(file, stream);
    const mayContinue = (stream: Stream): boolean => !fitsMany(stream) || mayBeRotationOf(file, stream);
    const isUnsearched = ({ location }: Stream): number => Number(location.is === 'unsearched');
    const streams = [...new Set([...this.byFirstLine.get(firstLine.sum), ...this.byHead.find(head)])]
      .filter((stream) => isDetached(stream) && mayContinue(stream))
      .sort((a, b) => isUnsearched(b) - isUnsearched(a) || latestFirst(a, b));
    const pairs: Pair[] = [];
    for (const stream of streams.slice(0, MAX_TRIES)) {
      // A stream leaves a held file only for a plain file, and a stray copy only for a file of its own log.
      if (stream.file && (stream.file.isListed ? file.liveName !== stream.name : file.isPacked)) continue;
      const likeness = await candidate.likenessTo(stream);
      if (likeness === 'different') continue;
      if (likeness === 'same' && stream.file && !(await isBeginningOf(stream.file, file))) continue;
      // A file in another folder may belong to another log of the same name and header, so its next lines must fit too.
      const needsProof = fitsMany(stream) && !hasRotatedName(file, stream);
      const needsSamples = needsProof || (likeness === 'shorter' && file.matchedAs !== undefined);
      const agreeingLines = needsSamples ? await candidate.linesAgreeingWith(stream) : 0;
      if (needsProof && (agreeingLines < 2 || stream.state.onlyHeader)) continue;
      pairs.push({ candidate, stream, likeness, agreeingLines });
    }
    return pairs;
  }
}

/** The pair as the rules see it. */
export function matchOf(
  { candidate: { file, head, firstLine }, stream, likeness, agreeingLines }: Pair,
  now: number,
): Match {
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
    isCopiedBack: isCopiedBack(file, stream),
    isTruncated: stream.isTruncatedIn(file),
    hasRotatedName: hasRotatedName(file, stream),
    sharedHead: head.length < headBytes ? 'part' : headBytes > firstLine.length ? 'several lines' : 'one line',
    agreesSoFar: likeness === 'shorter' && Boolean(agreeingLines),
    wasRewritten: stream.wasRewritten,
    hasSamples: state.samples !== undefined,
    wasSeenAsCopy: file.copyOf?.streamId === stream.id && file.copyOf.version === file.version,
  };
}

/** Whether a rotation could have given the file this name. With `anywhere`, in any folder. */
export function hasRotatedName({ path, liveName }: TrackedFile, { name, state }: Stream, anywhere = false): boolean {
  if (liveName === name && path !== name) return true;
  const fits = (former: string): boolean =>
    (anywhere || dirname(former) === dirname(path)) && mayBeRotatedFrom(path, former);
  return fits(name) || (state.path !== undefined && fits(state.path));
}

/** Whether its name and its time allow that the file holds the stream, or lines that came after it. */
export function mayBeRotationOf(file: TrackedFile, stream: Stream): boolean {
  return hasRotatedName(file, stream, true) && file.mtime >= stream.state.trace.mtime - COPY_LAG_MS;
}

function isSameFile(file: TrackedFile, { state: { trace } }: Stream): boolean {
  return file.inode === trace.inode && file.birth === trace.birth;
}

function isCopiedBack(file: TrackedFile, { state: { path, trace } }: Stream): boolean {
  return file.path === path && file.size === trace.size && isSameTime(file.mtime, trace.mtime);
}

function latestFirst(a: Stream, b: Stream): number {
  return b.state.foundAt - a.state.foundAt;
}
