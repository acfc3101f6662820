// Says once when bytes are lost, and forgets streams that have been gone for long.
import type { Checkpoint } from './checkpoint.ts';
import type { PollContext } from './poll-context.ts';
import { earlierIdOf, type Stream } from './stream.ts';

/** A rotation in progress can hide a file from one poll or two. */
export const SEARCH_MS = 2000;
/** As long as a collector keeps an idle cursor. */
const KEEP_GONE_MS = 60 * 86_400_000;
const MAX_GONE = 20_000;
const REMEDY =
  'rotate by renaming (logrotate: create and delaycompress), keep rotated files for longer than an outage, and name their folder in "rotatedPaths" unless it is at or below the folder of the log';

/**
 * Ends the search for a stream that has been missing for too long, or that is missing at the end of a drain (`isLast`).
 * Logs and gives the bytes that are lost with it, or that the copy in which a stream went on does not have.
 */
export function settleLoss(stream: Stream, context: PollContext, isLast: boolean): number {
  const { options, finder, checkpoint, now } = context;
  const { state, file, location, name } = stream;
  if (stream.batchesInFlight > 0) return 0;
  // The next run looks again for a stream whose file can't be read.
  const isAwaited = stream.isAwaited(now) && (!isLast || stream.awaits?.file.error !== undefined);
  const isGivenUp = location.is === 'missing' && !isAwaited && (isLast || now - location.since >= SEARCH_MS);
  const readable = Math.max(stream.next.offset, file?.isPacked ? (stream.endOfFile?.size ?? 0) : (file?.size ?? 0));
  const endsEarly = file !== undefined && readable < state.seen && stream.isReadToEnd && !stream.error;
  if (!isGivenUp && !endsEarly) return 0;

  const hadLines = finder.selection.matches(name) && !state.onlyHeader;
  const earlier = isGivenUp && stream.earlier ? state.origin - stream.earlier.next.offset : 0;
  const lost = hadLines ? Math.max(0, state.seen - readable) + earlier : 0;
  if (lost > 0) {
    const cause = 'the file was truncated, deleted or moved away before they were read, and no rotated copy has them';
    options.log.error({ file: name, lostBytes: lost }, `lost at least ${lost} bytes of ${name}: ${cause}; ${REMEDY}`);
    checkpoint.isDirty = true;
  } else if (isGivenUp && hadLines && stream.wasTruncated) {
    const consequence = 'any lines written to it since it was last read are lost';
    options.log.warn({ file: name }, `${name} was truncated, and no copy of it was found: ${consequence}; ${REMEDY}`);
  } else if (isGivenUp && hadLines && stream.checkedVersion === undefined && (state.path === name || state.isLinked)) {
    const cause = `what ${name} held before this start is in no file beside it or below its folder`;
    const consequence =
      'it was truncated, deleted or moved away, and any lines written to it since the last run are lost';
    options.log.warn({ file: name }, `${cause}: ${consequence}; ${REMEDY}`);
  }
  state.seen = Math.min(state.seen, readable);
  if (isGivenUp) stream.giveUp(now);
  return lost;
}

/** Gives the ids of the streams that it forgot, and of their earlier parts. */
export function forgetGone(checkpoint: Checkpoint, now: number): string[] {
  const lastKnownAt = ({ state }: Stream): number => state.goneAt ?? state.receiptAt ?? state.foundAt;
  const expired = [...checkpoint.streams.values()]
    .filter(({ location }) => location.is === 'gone')
    .sort((a, b) => lastKnownAt(b) - lastKnownAt(a))
    .filter(
      (stream, index) => index >= MAX_GONE || now - lastKnownAt(stream) > KEEP_GONE_MS || !stream.state.firstSentAt,
    );
  for (const { id } of expired) checkpoint.streams.delete(id);
  return expired.flatMap(({ id, state }) => (state.origin > 0 ? [id, earlierIdOf(id)] : id));
}
