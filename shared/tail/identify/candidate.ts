// A file that holds no stream yet, with what is read of it to tell what it is.
import { digestOf } from '../../mark.ts';
import type { Digest } from '../../protocol.ts';
import { compareTail, leadOf, startsWith } from '../read/content.ts';
import type { LogFile } from '../read/log-file.ts';
import type { Stream } from '../state/stream.ts';

/** Below this, unpacking a gzip to check it costs next to nothing. */
const BIG_GZIP_BYTES = 1024 * 1024;

/** `short`: it begins as the stream does, but ends before the offset. `unfinished`: the same, in a gzip that may grow. */
export type Likeness = 'holds' | 'other' | 'short' | 'unfinished';

export class Candidate {
  readonly lead: Digest;

  constructor(
    readonly file: LogFile,
    readonly opening: Buffer,
  ) {
    this.lead = leadOf(opening);
  }

  /** The same for a file and its gzip. */
  async contentKey(): Promise<string> {
    return `${digestOf(this.opening).sum}:${await this.file.shortSize()}`;
  }

  endsWithinHeadOf({ next }: Stream): boolean {
    return this.opening.length < next.mark.head.length;
  }

  /** The identity rule: a file holds a stream if its first bytes, and those before the offset, have the mark's digests. */
  async likeness(stream: Stream): Promise<Likeness> {
    const { next, state } = stream;
    const { file, opening } = this;
    if (this.endsWithinHeadOf(stream)) return startsWith(opening, state.lead) ? 'short' : 'other';
    if (!startsWith(opening, next.mark.head)) return 'other';
    if (file.isGzip && state.unpacked && file.size === state.trace.size && file.mtime === state.trace.mtime)
      return 'holds';
    if (file.isGzip && file.size > BIG_GZIP_BYTES && (await file.shortSize()) === next.offset % 2 ** 32) {
      // The same beginning and the same size: it has nothing new, and is not unpacked to prove it.
      Object.assign(state, { unpacked: true, trace: { ...state.trace, size: file.size, mtime: file.mtime } });
      return 'holds';
    }
    const content = file.content();
    const tail = await compareTail(content, next);
    if (tail === 'short') return content.damage ? 'unfinished' : 'short';
    return tail === 'same' ? 'holds' : 'other';
  }
}
