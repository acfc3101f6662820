// Brings the checkpoint in line with the collector's cursors. They differ after a lost receipt, an old or lost
// checkpoint, a restore of the collector, or a move to another collector.
import type { Log } from '../../log.ts';
import type { RouteCursor } from '../destination.ts';
import { type Position, startAt } from '../read/position.ts';
import { type Checkpoint, SURELY_KEPT_MS } from './checkpoint.ts';
import { type Hint, readHint } from './hint.ts';
import { isEarlierId, type Stream } from './stream.ts';

export interface CursorReply {
  cursors: RouteCursor[];
  /** The `Destination.id` of the collector that replied. */
  collector?: string;
  /** Its `Destination.journal`. */
  journal?: string;
  /** By `performance.now()`. */
  askedAt: number;
}

/** Gives whether the checkpoint turned out to have been lost. */
export function reconcile(checkpoint: Checkpoint, reply: CursorReply, now: number, log: Log): boolean {
  const { cursors, collector, journal, askedAt } = reply;
  const byId = new Map(cursors.map((cursor) => [cursor.stream, cursor]));
  const wasLost = !checkpoint.isConfirmed && cursors.length > 0;
  // The reply may be outdated for a stream that has had a batch in flight since the request.
  const isIdle = (stream: Stream): boolean => stream.batchesInFlight === 0 && (stream.lastBatchEndedAt ?? 0) <= askedAt;

  const streams = [...checkpoint.streams.values()];
  const unknown = cursors.filter(({ stream }) => !checkpoint.streams.has(stream) && !isEarlierId(stream));
  const isOutdated = unknown.length > 0 || streams.some(({ id, next }) => (byId.get(id)?.offset ?? 0) > next.offset);
  for (const stream of streams) {
    if (byId.has(stream.id)) stream.state.firstSentAt ??= stream.state.foundAt;
    // Verdicts that were reached with an outdated checkpoint may be wrong, so the uncertain ones are taken back.
    if (isOutdated && stream.state.firstSentAt === undefined) removeUnsent(checkpoint, stream, wasLost, now);
    else if (isOutdated && isIdle(stream)) detachIfGuessed(stream, now);
  }
  for (const cursor of unknown) addFromCursor(checkpoint, cursor, collector, now);

  const hints = cursors.flatMap(({ mark }) => readHint(mark) ?? []);
  const oldestSentAt = hints.reduce((least, { sentAt }) => Math.min(least, sentAt), Number.POSITIVE_INFINITY);
  for (const stream of checkpoint.parts()) {
    if (!isIdle(stream)) continue;
    const cursor = byId.get(stream.id);
    const { firstSentAt = 0, receiptAt = 0, takenBy, origin, committed } = stream.state;
    // A collector that lacks the stream was restored from a backup if it has the journal that once had the stream, or
    // a cursor from before the stream began. Otherwise it was wiped, and gets only the new lines.
    const hasPast = (journal !== undefined && journal === stream.state.journal) || firstSentAt >= oldestSentAt;
    const wasRestored = hasPast && now - receiptAt < SURELY_KEPT_MS && !(collector ?? takenBy);
    if (cursor) moveToCursor(stream, cursor, collector, log);
    else if (wasRestored) moveToCursor(stream, startAt(origin, committed.mark.head), collector, log);
    if (cursor && !cursor.isInherited) stream.state.journal = journal;
    if (!cursor || (cursor.isInherited && stream.atCollector.has === 'all')) stream.atCollector = { has: 'nothing' };
  }

  if (wasLost) {
    const earliest = hints.reduce((least, hint) => Math.min(least, hint.firstStartAt), checkpoint.firstStartAt);
    checkpoint.firstStartAt = Math.max(earliest, now - SURELY_KEPT_MS);
    checkpoint.archives.clear();
  }
  checkpoint.isConfirmed = checkpoint.isDirty = true;
  return wasLost;
}

/** Lets a stream with no batch in flight go on from the cursor that this collector has. */
export function moveToCursor(stream: Stream, cursor: Position, collector: string | undefined, log: Log): void {
  const { state } = stream;
  const lacking = state.committed.offset - cursor.offset;
  const wentToAnother = lacking > 0 && state.takenBy !== undefined && state.takenBy !== collector;
  stream.atCollector = wentToAnother ? { has: 'less', offset: cursor.offset } : { has: 'all' };
  if (lacking === 0 || wentToAnother) return;
  if (lacking > 0) {
    log.warn(
      `the collector lacks ${lacking} bytes of ${stream.name} that it had taken, as after a restore: they are sent again`,
    );
  } else {
    // The checkpoint was outdated. The file that it has matched since may hold a later stream with the same header.
    const hint = readHint(cursor.mark);
    state.trace = hint?.trace ?? state.trace;
    stream.changedWhileShortAt = Math.max(stream.changedWhileShortAt, hint?.changedWhileShortAt ?? 0);
    if (stream.isTooShortToIdentify) state.seen = cursor.offset;
  }
  state.takenBy = collector;
  stream.moveTo(withoutHint(cursor));
}

/** Nothing of the stream has been sent, and the collector may know its file under another id. */
function removeUnsent(checkpoint: Checkpoint, stream: Stream, wasLost: boolean, now: number): void {
  const { file, state } = stream;
  if (!file) return;
  stream.detach(now);
  checkpoint.streams.delete(stream.id);
  // The file's lines must still be sent, unless it is a rotated file that this run took up: that may be a copy.
  if (state.foundAt < file.foundAt || file.matchedAs) file.matchedAs = stream.name;
  file.start =
    wasLost || state.origin === 0
      ? undefined
      : { offset: state.origin, is: state.owesEarlier ? 'recent part' : 'exact' };
}

/** A very short stream was given a rotated file for its name. That file may hold a stream of the new cursors. */
function detachIfGuessed(stream: Stream, now: number): void {
  const { file, state } = stream;
  if (!stream.isTooShortToIdentify || !file?.isListed || file.path === file.liveName) return;
  stream.detach(now);
  state.trace.inode = '';
  state.seen = stream.next.offset;
}

function addFromCursor(checkpoint: Checkpoint, cursor: RouteCursor, takenBy: string | undefined, now: number): void {
  const hint: Partial<Hint> = readHint(cursor.mark) ?? {};
  const stream = checkpoint.add({
    id: cursor.stream,
    name: cursor.file,
    committed: withoutHint(cursor),
    origin: hint.origin ?? 0,
    lead: hint.lead ?? cursor.mark.head,
    seen: cursor.offset,
    trace: hint.trace ?? { inode: '', birth: 0, size: 0, mtime: 0 },
    owesEarlier: hint.owesEarlier,
    takenBy,
    foundAt: hint.foundAt ?? now,
    firstSentAt: hint.sentAt ?? now,
    receiptAt: hint.sentAt ?? now,
  });
  stream.changedWhileShortAt = hint.changedWhileShortAt ?? 0;
}

function withoutHint({ offset, mark: { head, tail } }: Position): Position {
  return { offset, mark: { head, tail } };
}
