// Brings what a route remembers in line with the collector's cursors.
import type { Logger } from 'pino';
import * as z from 'zod/mini';
import type { KnownCursor, Mark } from '../../protocol.ts';
import type { RouteCursor } from '../destination.ts';
import { NO_BYTES, type Position } from '../read/content.ts';
import type { Memory } from './checkpoint.ts';
import { isEarlierId, type Stream, type StreamState } from './stream.ts';

/** A collector keeps an idle cursor for 60 days, so within this time a missing one has not expired. */
const SURELY_KEPT_MS = 50 * 86_400_000;

/** What the collector keeps for us in each mark, so that a lost checkpoint can be made again. Released cursors hold it. */
const hintSchema = z.tuple([
  z.literal(1),
  z.object({ inode: z.string(), birth: z.number(), size: z.int(), mtime: z.number() }),
  z.object({ length: z.int(), sum: z.string() }),
  z.tuple([z.number(), z.number(), z.int(), z.boolean(), z.number(), z.number()]),
]);

type Hint = Pick<StreamState, 'trace' | 'lead' | 'origin' | 'owesEarlier' | 'foundAt'> & {
  since: number;
  sentAt: number;
  weakAt: number;
};

export function hintOf({ state, weakAt }: Stream, since: number, now: number): string {
  return JSON.stringify([
    1,
    state.trace,
    state.lead,
    [since, now, state.origin, state.owesEarlier ?? false, state.foundAt, weakAt],
  ]);
}

function readHint({ hint = '' }: Mark): Hint | undefined {
  try {
    const [, trace, lead, [since, sentAt, origin, owesEarlier, foundAt, weakAt]] = hintSchema.parse(JSON.parse(hint));
    return { trace, lead, since, sentAt, origin, owesEarlier, foundAt, weakAt };
  } catch {
    return undefined;
  }
}

const positionOf = ({ offset, mark: { head, tail } }: Position): Position => ({ offset, mark: { head, tail } });

/** For a stream with no batch on its way. `destination` is the id of the collector whose cursor this is. */
export function meet(stream: Stream, cursor: Position | null, destination: string | undefined, log: Logger): void {
  const { committed, takenBy } = stream.state;
  stream.unknown = !cursor;
  stream.skipFrom = undefined;
  if (!cursor || cursor.offset === committed.offset) return;
  if (cursor.offset < committed.offset && takenBy !== undefined && takenBy !== destination) {
    stream.skipFrom = cursor.offset;
    return;
  }
  if (cursor.offset < committed.offset) {
    const behind = committed.offset - cursor.offset;
    log.warn(
      `the collector lacks ${behind} bytes of ${stream.name} that it had taken, as after a restore: they are sent again`,
    );
  }
  // What was learnt of its file since may have been of another life.
  if (cursor.offset > committed.offset) {
    const hint = readHint(cursor.mark);
    stream.state.trace = hint?.trace ?? stream.state.trace;
    stream.weakAt = Math.max(stream.weakAt, hint?.weakAt ?? 0);
    if (stream.isWeak) stream.state.seen = cursor.offset;
  }
  stream.state.takenBy = destination;
  stream.moveTo(positionOf(cursor));
}

export interface Lesson {
  cursors: RouteCursor[];
  destination: string | undefined;
  /** Whether a stream has been still since the cursors were asked for. */
  isStill(stream: Stream): boolean;
  now: number;
  log: Logger;
}

/** Gives whether the checkpoint turned out to have been lost. */
export function learn(memory: Memory, { cursors, destination, isStill, now, log }: Lesson): boolean {
  const byId = new Map(cursors.map((cursor) => [cursor.stream, cursor]));
  const hints = cursors.map(({ mark }) => readHint(mark));
  const wasLost = !memory.confirmed && cursors.length > 0;
  const strangers = cursors.filter(({ stream }) => !memory.streams.has(stream) && !isEarlierId(stream));
  const isBehind = (stream: Stream): boolean => (byId.get(stream.id)?.offset ?? 0) > stream.next.offset;
  const hasNews = strangers.length > 0 || [...memory.streams.values()].some(isBehind);
  for (const stream of memory.streams.values()) {
    if (byId.has(stream.id)) stream.state.firstSentAt ??= stream.state.foundAt;
    // Its file may be one that the collector knows under another id.
    else if (hasNews && stream.state.firstSentAt === undefined && stream.file) dissolve(memory, stream, wasLost, now);
  }
  for (const stream of hasNews ? memory.streams.values() : []) {
    // A rotated file that a weak stream took by its name may be that of a stream which was unknown until now.
    if (!stream.isWeak || !stream.file?.listed || stream.file.path === stream.file.family || !isStill(stream)) continue;
    stream.detach(now);
    stream.state.trace.inode = '';
    stream.state.seen = stream.next.offset;
  }
  for (const cursor of strangers) restore(memory, cursor, destination, now);

  // A collector that remembers a time before a stream began, but not the stream, has gone back to a backup.
  const oldest = hints.reduce((least, hint) => Math.min(least, hint?.sentAt ?? least), Number.POSITIVE_INFINITY);
  for (const stream of memory.parts()) {
    if (!isStill(stream)) continue;
    const cursor = byId.get(stream.id) ?? null;
    const { firstSentAt = 0, receiptAt = 0, takenBy, origin, committed } = stream.state;
    const forgotten = !cursor && firstSentAt >= oldest && now - receiptAt < SURELY_KEPT_MS && !(destination ?? takenBy);
    const start = { offset: origin, mark: { head: committed.mark.head, tail: NO_BYTES } };
    meet(stream, forgotten ? start : cursor, destination, log);
    stream.unknown = !cursor || cursor.isInherited === true;
  }

  if (wasLost) {
    const since = hints.reduce((least, hint) => Math.min(least, hint?.since ?? least), memory.since);
    memory.since = Math.max(since, now - SURELY_KEPT_MS);
    memory.leaveNothing();
  }
  memory.confirmed = memory.isDirty = true;
  return wasLost;
}

function dissolve(memory: Memory, stream: Stream, wasLost: boolean, now: number): void {
  const { file, state } = stream;
  if (!file) return;
  stream.detach(now);
  memory.streams.delete(stream.id);
  // A rotated file that this run took up by itself may yet be a copy, so it is judged again.
  if (state.foundAt < file.foundAt || file.owedAs) file.owedAs = stream.name;
  file.start = wasLost || state.origin === 0 ? undefined : { offset: state.origin, owesEarlier: state.owesEarlier };
}

function restore(memory: Memory, cursor: KnownCursor, takenBy: string | undefined, now: number): void {
  const none = { inode: '', birth: 0, size: 0, mtime: 0 };
  const hint = readHint(cursor.mark);
  const { trace = none, lead = cursor.mark.head, origin = 0, owesEarlier, sentAt = now, foundAt = now } = hint ?? {};
  const times = { foundAt, firstSentAt: sentAt, receiptAt: sentAt };
  const { stream: id, file: name, offset: seen } = cursor;
  const committed = positionOf(cursor);
  const stream = memory.add({ id, name, committed, origin, lead, seen, trace, owesEarlier, takenBy, ...times });
  stream.unsought = true;
  stream.weakAt = hint?.weakAt ?? 0;
  if (owesEarlier) stream.makeEarlier();
}
