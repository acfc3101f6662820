// Gathers evidence from the files that are followed or live: whether a file is a copy of one, or a rotation that
// came between two of them.
import { ListMap } from '../../list-map.ts';
import { byAge, mayBeRotatedFrom } from '../find/names.ts';
import { datedSeriesOf, seriesOf } from '../find/series.ts';
import { encoded, encodingOf } from '../read/lines.ts';
import { holds } from '../read/position.ts';
import { HOLE, sharedLinesEnd } from '../read/scan.ts';
import type { PollContext } from '../state/poll-context.ts';
import type { TrackedFile } from '../state/tracked-file.ts';
import { type Candidate, isBeginningOf, isPackByTime } from './candidate.ts';
import { hasRotatedName } from './detached-streams.ts';
import type { Original, Relation, Siblings } from './evidence.ts';

/** Many files may begin with one header line. A file is compared with this many of them. */
const MAX_COMPARED = 16;
/** Two logs may begin with the same header or banner, but not with such a long one. */
const MAX_BANNER_BYTES = 8 * 1024;

export class FollowedFiles {
  private readonly byFirstLine = new ListMap<string, TrackedFile>();
  private readonly byLiveName = new ListMap<string, TrackedFile>();
  private knownSeries?: Set<string>;

  /** The matched files that have no verdict yet. Of two that begin alike, the shorter one may be the copy. */
  private readonly undecided = new ListMap<string, TrackedFile>();

  constructor(
    private readonly context: PollContext,
    undecided: Iterable<Candidate>,
  ) {
    for (const { file, firstLine, facts } of undecided)
      if (file.isCurrent && !facts.isSmall && !file.isPacked) this.undecided.add(firstLine.sum, file);
    for (const file of context.files.all) if (file.isFollowed || file.isLive) this.add(file);
  }

  add(file: TrackedFile): void {
    const stream = this.context.checkpoint.streamOf(file);
    if (stream) this.byFirstLine.add(stream.state.lead.sum, file);
    this.byLiveName.add(stream ? this.context.finder.selection.liveNameOf(stream.name) : file.liveName, file);
  }

  /** Compares the file with the live file of its log, and with the followed files that have its first line. */
  async originalsOf(candidate: Candidate): Promise<Original[]> {
    const { file, firstLine } = candidate;
    const live = this.byLiveName.get(file.liveName).filter((other) => other.isLive);
    const alike = this.byFirstLine.get(firstLine.sum);
    const longer = this.undecided
      .get(firstLine.sum)
      .slice(-MAX_COMPARED)
      .filter((other) => comesFirst(other, file));
    const originals: Original[] = [];
    // The oldest of the files that begin alike may be the original of many copies.
    for (const other of new Set([
      ...live.slice(0, MAX_COMPARED),
      ...alike.slice(0, 1),
      ...alike.slice(-MAX_COMPARED),
      ...longer,
    ])) {
      const stream = this.context.checkpoint.streamOf(other);
      const relation = relationOf(candidate, other, stream?.name);
      if (!isWorthComparing(candidate, other, relation)) continue;
      const isCopied = await isBeginningOf(file, other);
      const mayBeTruncated = stream && !other.isPacked && (relation !== 'none' || candidate.facts.isFresh);
      const isTruncated = !isCopied && mayBeTruncated && !(await holds(other, stream.next));
      const comparison = isCopied ? 'copied' : isTruncated ? 'truncated' : 'different';
      // The files of one log may begin alike however long, as a daily job's do.
      const mayGoOn =
        comparison === 'different' && stream && (relation === 'none' || (relation === 'rotated' && file.isCurrent));
      const sharedBytes = mayGoOn ? await sharedBytesOf(candidate, other) : undefined;
      originals.push({ streamId: stream?.id, isPacked: other.isPacked, relation, comparison, sharedBytes });
    }
    return originals;
  }

  siblingsOf(file: TrackedFile): Siblings {
    const { checkpoint } = this.context;
    const siblings = this.byLiveName.get(file.liveName);
    const current = siblings.find((other) => other.isLive && other.path === file.liveName);
    const live = current && checkpoint.streamOf(current);
    this.knownSeries ??= new Set([...checkpoint.streams.values()].map(({ name }) => seriesOf(name)));
    return {
      isKnownLog: siblings.length > 0 || this.knownSeries.has(seriesOf(file.liveName)),
      hasOlderFollowed: siblings.some((other) => isOlderRotated(other, file)),
      isLiveFileUnrotated:
        live !== undefined &&
        !live.isTooShortToIdentify &&
        Math.max(live.state.foundAt, live.changedWhileShortAt) < Math.min(file.mtime, file.foundAt),
      seriesStreamName: file.role === 'other' ? this.streamInSeriesOf(file) : undefined,
    };
  }

  /** Another log could have a name with a count too, so such a name must also look like a rotation of the stream. */
  private streamInSeriesOf(file: TrackedFile): string | undefined {
    const series = seriesOf(file.path);
    if (!series.includes('<')) return undefined;
    for (const stream of this.context.checkpoint.streams.values()) {
      const older = stream.file;
      if (!older || !isOlderRotated(older, file) || seriesOf(older.path) !== series) continue;
      const differsInDate = series.includes('<date>') && datedSeriesOf(older.path) === datedSeriesOf(file.path);
      if (differsInDate || hasRotatedName(file, stream, true)) return stream.name;
    }
    return undefined;
  }
}

function isOlderRotated(other: TrackedFile, file: TrackedFile): boolean {
  return other.isListed && !other.isLive && byAge(other, file) < 0;
}

/** Of two files with no verdict, the original is the longer one, or the one that was there first. */
function comesFirst(other: TrackedFile, file: TrackedFile): boolean {
  return other.identity.is === 'unknown' && (other.size - file.size || file.birth - other.birth) > 0;
}

async function sharedBytesOf({ file, head, facts }: Candidate, other: TrackedFile): Promise<number | undefined> {
  if (facts.isSmall || facts.repeats || head.includes(HOLE)) return undefined;
  const newline = encoded('\n', encodingOf(head));
  const shared = await file.withContent((ours) => other.withContent((theirs) => sharedLinesEnd(ours, theirs, newline)));
  return shared > MAX_BANNER_BYTES ? shared : undefined;
}

/** What the names and the times suggest. `streamName` is that of the stream in the other file. */
function relationOf({ file, facts }: Candidate, other: TrackedFile, streamName: string | undefined): Relation {
  const isSameLog = file.liveName === other.liveName;
  if (isPackByTime(other, file)) return 'packed';
  if (file.path === streamName) return 'successor';
  if (mayBeRotatedFrom(file.path, other.path)) return 'rotated';
  // Such as `a.log.backup.gz`. A plain file of such a name may be a live log that only has the same lines so far.
  if (file.isPacked && !facts.isSmall && file.path.startsWith(other.path)) return 'rotated';
  if (file.role !== 'other' && file.path === file.liveName) return 'none';
  if (other.isLive && isSameLog) return 'rotated';
  // Both are rotated files of one log. A small plain file may have only the header that all of them have.
  if (streamName === undefined || (facts.isSmall && !file.isPacked)) return 'none';
  return file.liveName === streamName || mayBeRotatedFrom(file.path, streamName) ? 'rotated' : 'none';
}

function isWorthComparing({ file, facts, firstLine }: Candidate, other: TrackedFile, relation: Relation): boolean {
  const isUnrelated = relation === 'none' || relation === 'successor';
  // Files that only begin with the same hole have nothing in common.
  const mayBeCopy =
    relation === 'none' &&
    (file.role !== 'other' || file.matchedAs !== undefined) &&
    !facts.isSmall &&
    firstLine.length > 0;
  if (other === file || (isUnrelated && !facts.isFresh && !mayBeCopy)) return false;
  // A copy is not born before its original, unless that original was made by packing it.
  if (facts.isSmall && relation !== 'packed' && file.birth < other.birth) return false;
  // Of a packed file that begins with a hole, only zeros would be compared, and the live file may begin with a hole too.
  return !(file.isPacked && firstLine.length === 0 && other.isCurrent);
}
