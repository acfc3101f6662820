// Says once when bytes are lost, and forgets streams that have been gone for long.
import type { Checkpoint } from './checkpoint.ts';
import type { PollContext } from './poll-context.ts';
import { earlierIdOf, type Stream } from './stream.ts';

/** A rotation in progress can hide a file from one poll or two. */
const SEARCH_MS = 2000;
/** As long as a collector keeps an idle cursor. */
const KEEP_GONE_MS = 60 * 86_400_000;
const MAX_GONE = 20_000;

/**
 * Ends the search for a stream that has been missing for too long, or that is missing at the end of a drain (`isLast`).
 * Logs and gives the bytes that are lost with it, or that the copy in which a stream went on does not have.
 */
export function settleLoss(stream: Stream, context: PollContext, isLast: boolean): number {
  const { options, finder, checkpoint, now } = context;
  const { state, file, location, name } = stream;
  if (stream.batchesInFlight > 0) return 0;
  const isGivenUp = location.is === 'missing' && (isLast || now - location.since >= SEARCH_MS);
  const readable = Math.max(stream.next.offset, file?.isPacked ? (stream.endOfFile?.size ?? 0) : (file?.size ?? 0));
  const endsEarly = file !== undefined && stream.isReadToEnd && !stream.error && readable < state.seen;
  if (!isGivenUp && !endsEarly) return 0;

  const isWanted = finder.matches(name);
  const earlier = isGivenUp && stream.earlier ? state.origin - stream.earlier.next.offset : 0;
  const lost = isWanted ? Math.max(0, state.seen - readable) + earlier : 0;
  if (lost > 0) {
    const cause = 'the file was truncated, deleted or moved away before they were read, and no rotated copy has them';
    const remedy =
      'rotate by renaming (logrotate: create and delaycompress), and keep rotated files beside the log for longer than an outage';
    options.log.error({ file: name, lostBytes: lost }, `lost at least ${lost} bytes of ${name}: ${cause}; ${remedy}`);
    checkpoint.isDirty = true;
  } else if (isGivenUp && isWanted && stream.checkedVersion === undefined && state.path === name) {
    options.log.warn(
      { file: name },
      `what ${name} held before this start is in no file beside it: any lines written to it since the last run are lost; keep rotated files in its folder, plain or gzipped`,
    );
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
