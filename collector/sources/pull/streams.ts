// The streams of one remote source, found by their first bytes.
import { digestOf } from '../../../shared/mark.ts';
import type { KnownCursor, Mark } from '../../../shared/protocol.ts';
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

export function newStream(): Part {
  return { stream: newStreamId(), offset: 0 };
}

export class Streams {
  private readonly byId = new Map<string, KnownCursor>();
  private readonly byHead = new Map<string, Set<string>>();
  /** No more than a digest has bytes. */
  private readonly headLengths = new Set<number>();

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
    return [...this.headLengths]
      .filter((length) => length <= head.length)
      .flatMap((length) => [...(this.byHead.get(digestOf(head.subarray(0, length)).sum) ?? [])])
      .flatMap((id) => this.get(id) ?? [])
      .sort((a, b) => b.updated - a.updated);
  }

  moved(cursor: KnownCursor): void {
    this.drop(cursor.stream);
    this.byId.set(cursor.stream, cursor);
    if (cursor.stream.endsWith(EARLY)) return;
    const { length, sum } = cursor.mark.head;
    this.headLengths.add(length);
    this.byHead.set(sum, (this.byHead.get(sum) ?? new Set<string>()).add(cursor.stream));
  }

  /** Gives the ids of the cursors that went. */
  forget(id: string): string[] {
    return [id, id + EARLY].filter((stream) => this.drop(stream));
  }

  private drop(id: string): boolean {
    const sum = this.get(id)?.mark.head.sum ?? '';
    const alike = this.byHead.get(sum);
    if (alike?.delete(id) && alike.size === 0) this.byHead.delete(sum);
    return this.byId.delete(id);
  }
}
