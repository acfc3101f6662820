// Says once when bytes are gone, and forgets streams that have been gone for long.
import type { Logger } from 'pino';
import type { Finder } from '../find/finder.ts';
import type { Memory } from './checkpoint.ts';
import { earlierIdOf, type Stream } from './stream.ts';

/** A rotation in progress can hide a file from one poll or two. */
const SEARCH_MS = 2000;
const KEEP_GONE_MS = 60 * 86_400_000;
const MAX_GONE = 20_000;

export interface Reckoning {
  now: number;
  /** There will be no later poll to find a file in. */
  hurry: boolean;
  finder: Finder;
  log: Logger;
}

/** Gives the bytes newly lost. */
export function countLoss(stream: Stream, { now, hurry, finder, log }: Reckoning): number {
  const { state, file, missingSince, rest } = stream;
  if (stream.flights > 0 || stream.unsought) return 0;
  const isMissing = missingSince !== undefined && (hurry || now - missingSince >= SEARCH_MS);
  const endsEarly = file !== undefined && stream.isAtRest && !stream.error;
  const end = Math.max(stream.next.offset, file?.isGzip ? (rest?.end ?? 0) : (file?.size ?? 0));
  if (!isMissing && !(endsEarly && state.seen > end)) return 0;

  const isWanted = finder.covers(stream.name);
  const earlier = isMissing && stream.earlier ? state.origin - stream.earlier.next.offset : 0;
  const lost = isWanted ? Math.max(0, state.seen - end) + earlier : 0;
  if (lost > 0) {
    const cause = 'the file was truncated, deleted or moved away before they were read, and no rotated copy has them';
    const remedy =
      'rotate by renaming (logrotate: create and delaycompress), and keep rotated files beside the log for longer than an outage';
    log.error(
      { file: stream.name, lostBytes: lost },
      `lost at least ${lost} bytes of ${stream.name}: ${cause}; ${remedy}`,
    );
  } else if (isMissing && isWanted && stream.verified < 0 && state.path === stream.name) {
    log.warn(
      { file: stream.name },
      `what ${stream.name} held before this start is in no file beside it: any lines written to it since the last run are lost; keep rotated files in its folder, plain or gzipped`,
    );
  }
  state.seen = Math.min(state.seen, end);
  if (isMissing) {
    Object.assign(stream, { missingSince: undefined, previous: undefined, earlier: undefined });
    Object.assign(state, { path: undefined, owesEarlier: undefined, goneAt: now });
  }
  return lost;
}

/** Gives the ids of those that it forgot, and of their earlier parts. */
export function forgetGone(memory: Memory, now: number): string[] {
  const gone = [...memory.streams.values()].filter((s) => !s.file && !s.unsought && s.missingSince === undefined);
  const lastKnown = ({ state }: Stream): number => state.goneAt ?? state.receiptAt ?? state.foundAt;
  const expired = gone
    .sort((a, b) => lastKnown(b) - lastKnown(a))
    .filter(
      (stream, index) => index >= MAX_GONE || now - lastKnown(stream) > KEEP_GONE_MS || !stream.state.firstSentAt,
    );
  for (const { id } of expired) memory.streams.delete(id);
  return expired.flatMap(({ id, state }) => (state.origin > 0 ? [id, earlierIdOf(id)] : id));
}
