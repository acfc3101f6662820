// Moves the bytes of one remote file into the store, from a stream's cursor on.
import { DIGEST_BYTES, digestOf, sameDigest } from '../../../shared/mark.ts';
import type { Batch, Mark } from '../../../shared/protocol.ts';
import { RECENT_BYTES } from '../../../shared/tail/options.ts';
import { encodingOf } from '../../../shared/tail/read/lines.ts';
import { type Encoding, encodingNamed, lineEnd } from '../../parse/text/encoding.ts';
import { beginsEvent, deliver, type Surroundings } from '../source.ts';
import type { Access, Content } from './content.ts';
import { Cutter, type Piece } from './cutter.ts';
import type { Part, Streams } from './streams.ts';

/** The file was replaced between two requests. The next look finds out by what. */
export class Changed extends Error {
  constructor() {
    super('it changed while it was read');
  }
}

/** Where the end that is read first may begin. */
const SEARCH_BYTES = 256 * 1024;

export class Transfer {
  /** The bytes of a last line that has no newline yet. */
  waiting = 0;
  private readonly encoding: Encoding;
  private hint?: string;

  constructor(
    private readonly around: Surroundings & { streams: Streams; access: Access },
    private readonly content: Content,
    private readonly file: string,
    readonly part: Part,
  ) {
    const { site, source } = around.route();
    this.encoding = encodingNamed(encodingOf(content.head) ?? site.settingsOf(source).encoding);
    this.hint = part.mark?.hint;
  }

  /** Moves a new stream's start to an event near the end of a huge file, and leaves the rest as its early part. */
  async startNearEnd(): Promise<void> {
    const { content, around, encoding } = this;
    const { size = 0 } = content.facts;
    // A log with `#` lines can be read only in order, since any of them may change the fields.
    const inOrder = encoding.newline.length > 1 || /^\ufeff?#/.test(content.head.toString('utf8', 0, 4));
    if (!content.seekable || size <= 2 * RECENT_BYTES || inOrder) return;
    const window = await content.peek(size - RECENT_BYTES, SEARCH_BYTES);
    for (let at = lineEnd(window, DIGEST_BYTES, encoding) + 1; at < window.length; ) {
      const end = lineEnd(window, at, encoding);
      if (end < window.length && beginsEvent(around, window.subarray(at, end), encodingOf(content.head))) {
        // The head and the window came in two answers, which must be of one file.
        if (!content.head.equals(await content.peek(0, DIGEST_BYTES))) throw new Changed();
        this.part.offset = size - RECENT_BYTES + at;
        this.hint = String(this.part.offset);
        this.part.mark = this.markAt(this.part.offset, window.subarray(at - DIGEST_BYTES, at));
        return;
      }
      at = end + 1;
    }
  }

  /** Yields each batch's size once it is stored. `isEnded` is asked at the end: will nothing be added to the file? */
  async *batches(isEnded: () => boolean, closeEvent: boolean): AsyncGenerator<number> {
    const { content, part } = this;
    const cutter = new Cutter(this.encoding, this.around.limits, await this.position());
    const start = part.offset;
    let room = (part.until ?? Infinity) - start;
    let failure: unknown;
    // What came before a failure is good, and storing it lets a line that is often cut still make headway.
    async function* chunks(): AsyncGenerator<Buffer> {
      try {
        yield* content.rest(start);
      } catch (error) {
        failure = error;
      }
    }
    for await (const chunk of chunks()) {
      const isFull = cutter.add(chunk.subarray(0, Math.min(room, chunk.length)));
      room -= chunk.length;
      if (room <= 0) break;
      if (isFull) for (const piece of cutter.pieces(false)) yield await this.send(piece, { more: true });
    }

    const ended = !failure && (part.until === undefined ? isEnded() : room <= 0);
    const flush = ended || (closeEvent && !failure);
    let last: Piece | undefined;
    for (const piece of cutter.pieces(ended)) {
      if (last) yield await this.send(last, { more: true });
      last = piece;
    }
    this.waiting = cutter.waiting;
    if (last || part.offset > start) yield await this.send(last, { flush, more: Boolean(failure) });
    if (failure) throw failure;
  }

  /** Gives the bytes before the offset, which show that this answer is of the same stream. */
  private async position(): Promise<Buffer> {
    const { content } = this;
    const { offset, mark } = this.part;
    const expected = mark?.tail ?? digestOf(content.head);
    const bytes = await content.peek(mark ? offset - expected.length : 0, expected.length, true);
    if (!sameDigest(digestOf(bytes), expected)) throw new Changed();
    return mark ? bytes : Buffer.alloc(0);
  }

  private markAt(offset: number, tail: Buffer): Mark {
    return { head: digestOf(this.content.head.subarray(0, offset)), tail: digestOf(tail), hint: this.hint };
  }

  /** With no piece, it only tells that no more lines are waiting. */
  private async send(piece: Piece | undefined, flags: Pick<Batch, 'more' | 'flush'>): Promise<number> {
    const { part, file, around } = this;
    const { stream, offset: start } = part;
    const { length = 0, body = Buffer.alloc(0), skip, overlong } = piece ?? {};
    const end = start + length;
    const mark = piece ? this.markAt(end, piece.tail) : (part.mark as Mark);
    const encoding = encodingOf(this.content.head);
    const batch = { stream, file, start, end, mark, body, skip, overlong, encoding, context: 0, ...flags };
    const { cursor } = await deliver(around, batch, around.access.signal);
    if (cursor) around.streams.moved({ stream, file, ...cursor, updated: Date.now() });
    if (cursor?.offset !== end) throw new Changed();
    Object.assign(part, cursor);
    return length;
  }
}
