// Where each stream stands. Cursors are notes of the store, so they commit together with the records.
import { randomUUID } from 'node:crypto';
import type { Labels } from '../../shared/labels.ts';
import { ListMap } from '../../shared/list-map.ts';
import type { LogDescription } from '../../shared/log-description.ts';
import { digestOf } from '../../shared/mark.ts';
import type { ByteOrderMark, KnownCursor, Mark } from '../../shared/protocol.ts';
import type { ParserState } from '../parse/types.ts';
import type { Note } from '../store/catalog.ts';
import type { Store } from '../store/store.ts';

export interface Cursor {
  offset: number;
  /** Absent for a sender of NginxPulse's JSON, which has only a parser's state. */
  mark?: Mark;
  file?: string;
  state: ParserState;
  zone?: string;
  encoding?: ByteOrderMark;
  /** The agent's, for the record of the open event. */
  labels?: Labels;
  /** As in the last batch, for the open event and for a replay of the file's rejects. */
  log?: LogDescription;
  /** The sender had more lines waiting, which may continue the open event. */
  more?: boolean;
  /** As in a batch: the stream is a file that is sent again. */
  before?: string;
  /** Where its first batch began, if not at 0. */
  start?: number;
  /** It was moved back from `until`, where it had no open event if `closes`. Lines before that had been lost. */
  refill?: { until: number; closes: boolean };
  updated: number;
}

/** Who sends a stream. A pull source has no agent, and a client of NginxPulse's JSON has its address as one. */
export interface Sender {
  site: string;
  source: string;
  agent?: string;
}

export const CURSORS = 'cursors';
const JOURNAL_ID = ['journal', 'id'] as const;
const KEEP_MS = 60 * 86_400_000;
/** A cursor is dropped within hours of `KEEP_MS`. One that seems this old may be recent, and the clock have jumped. */
const IMPLAUSIBLE_AGE_MS = 70 * 86_400_000;
/** About 80,000 streams. An agent whose cursor is dropped goes on from its own checkpoint. */
const MAX_BYTES = 32 * 1024 * 1024;
/** A key, two digests and the JSON around them. */
const BASE_BYTES = 300;

export function cursorKey({ site, source, agent }: Sender, stream: string): string {
  return JSON.stringify([site, source, agent ?? null, stream]);
}

export function senderOf(key: string): Sender {
  const [site, source, agent] = JSON.parse(key) as [string, string, string | null];
  return { site, source, agent: agent ?? undefined };
}

export const streamOf = (key: string): string => JSON.parse(key)[3];

/** How a message names a sender. */
export function nameOf({ source, agent }: Sender): string {
  return `${agent === undefined ? '' : `${JSON.stringify(agent)} on `}the source ${JSON.stringify(source)}`;
}

function bytesOf({ file = '', mark, state, log }: Cursor): number {
  return BASE_BYTES + file.length + (mark?.hint?.length ?? 0) + JSON.stringify(log ? [state, log] : state).length;
}

export class Cursors {
  private addedBytes = 0;

  constructor(
    private readonly store: Store,
    private readonly maxBytes: number = MAX_BYTES,
  ) {}

  get committed(): ReadonlyMap<string, Cursor> {
    return this.store.notes(CURSORS) as ReadonlyMap<string, Cursor>;
  }

  /** As it will be once the commits on their way are done. */
  latest(key: string): Cursor | undefined {
    return this.store.latestNote(CURSORS, key) as Cursor | undefined;
  }

  /** The note that moves a cursor, or with null removes it. */
  note(key: string, cursor: Cursor | null): Note {
    if (cursor && !this.latest(key)) this.addedBytes += bytesOf(cursor);
    return [CURSORS, key, cursor];
  }

  /** The sender's committed cursors, in the order of their stream ids. */
  of(sender: Sender): KnownCursor[] {
    const prefix = cursorKey(sender, '').slice(0, -'"]'.length);
    const found: KnownCursor[] = [];
    for (const [key, { file = '', offset, mark, updated, before }] of this.committed) {
      if (!mark || !key.startsWith(prefix)) continue;
      found.push({ stream: streamOf(key), file, offset, mark, updated, ...(before && { before }) });
    }
    return found.sort((a, b) => (a.stream < b.stream ? -1 : 1));
  }

  /**
   * While this id stays the same, a recent cursor of the sender can only be missing because of a restore. It differs
   * for each sender, since an agent with a new name has no cursors either.
   */
  journalOf(sender: Sender): string | undefined {
    const id = this.store.notes(JOURNAL_ID[0]).get(JOURNAL_ID[1]);
    return id ? digestOf(Buffer.from(cursorKey(sender, String(id)))).sum : undefined;
  }

  /** Whether so many streams are new that `trim` should not wait for its hour. */
  get hasGrown(): boolean {
    return this.addedBytes > this.maxBytes / 8;
  }

  /**
   * Drops the cursors of long-gone streams, and the oldest of a site that has more than its share, so that a flood of
   * names harms no other site. Pull sources forget their own, and a cursor that holds an open event stays.
   * The journal gets an id if it has none, and a new one if a cursor is dropped that its sender may still expect.
   */
  trim(now: number): Promise<void> {
    this.addedBytes = 0;
    const bySite = new ListMap<string, { key: string; updated: number; bytes: number }>();
    for (const [key, cursor] of this.committed) {
      const { site, agent } = senderOf(key);
      if (agent === undefined || cursor.state.open !== undefined || this.latest(key) !== cursor) continue;
      bySite.add(site, { key, updated: cursor.updated, bytes: bytesOf(cursor) });
    }

    const notes: Note[] = [];
    const smallestFirst = [...bySite.values()].sort((a, b) => a.length - b.length);
    let room = this.maxBytes;
    let needsId = this.store.latestNote(...JOURNAL_ID) === undefined;
    for (const [index, cursors] of smallestFirst.entries()) {
      let share = room / (smallestFirst.length - index);
      for (const { key, updated, bytes } of cursors.sort((a, b) => b.updated - a.updated)) {
        share -= bytes;
        const age = now - updated;
        if (share < 0 || age > KEEP_MS) notes.push([CURSORS, key, null]);
        else room -= bytes;
        needsId ||= age > KEEP_MS ? age > IMPLAUSIBLE_AGE_MS : share < 0;
      }
    }
    if (needsId) notes.push([...JOURNAL_ID, randomUUID()]);
    return this.store.commit({ notes });
  }
}
