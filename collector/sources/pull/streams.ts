// The streams of one remote source, found by their first bytes.
import type { KnownCursor, Mark } from '../../../shared/protocol.ts';
import { HeadIndex } from '../../../shared/tail/identify/head-index.ts';
import type { Verdict } from '../../../shared/tail/identify/verdict.ts';
import { newStreamId } from '../../../shared/tail/state/stream.ts';

/** A stream, or the early part of one whose end was read first. It has no mark before its first batch. */
export interface Part {
  stream: string;
  offset: number;
  mark?: Mark;
  /** Where an early part ends. */
  until?: number;
}

/** The early part has a cursor of its own, and the stream's hint says where it ends. */
const EARLY = '-early';

export class Streams {
  private readonly byId = new Map<string, KnownCursor>();
  private readonly byHead = new HeadIndex<KnownCursor>();

  constructor(cursors: KnownCursor[]) {
    for (const cursor of cursors) this.moved(cursor);
  }

  /** Without the early parts. */
  get ids(): string[] {
    return [...this.byId.keys()].filter((id) => !id.endsWith(EARLY));
  }

  get(id: string | undefined): KnownCursor | undefined {
    return this.byId.get(id ?? '');
  }

  /** The early part of a stream, while some of it is unread. */
  early(id: string | undefined): Required<Omit<Part, 'mark'>> | undefined {
    const until = Number(this.get(id)?.mark.hint ?? 0);
    const part = until > 0 && { stream: id + EARLY, offset: 0, ...this.get(id + EARLY), until };
    return part && part.offset < until ? part : undefined;
  }

  /** The streams that begin as these bytes do, the last to have moved first. */
  beginningWith(head: Buffer): KnownCursor[] {
    return this.byHead.find(head).sort((a, b) => b.updated - a.updated);
  }

  /** The stream that a verdict names or begins. */
  partOf(verdict: Verdict | undefined): Part | undefined {
    if (verdict?.is === 'new') return { stream: newStreamId(), offset: 0 };
    if (verdict?.is === 'ignore') return this.get(verdict.copyOf);
    const cursor = verdict?.is === 'continues' ? this.get(verdict.streamId) : undefined;
    return cursor && { ...cursor };
  }

  moved(cursor: KnownCursor): void {
    this.drop(cursor.stream);
    this.byId.set(cursor.stream, cursor);
    if (!cursor.stream.endsWith(EARLY)) this.byHead.add(cursor.mark.head, cursor);
  }

  /** Gives the ids of the cursors that went. */
  forget(id: string): string[] {
    return [id, id + EARLY].filter((stream) => this.drop(stream));
  }

  private drop(id: string): boolean {
    const cursor = this.get(id);
    if (cursor) this.byHead.delete(cursor.mark.head, cursor);
    return this.byId.delete(id);
  }
}
