// Asks for the collector's cursors when they may differ from the checkpoint. Polls go on while the request is out.
import { messageOf } from '../../errors.ts';
import type { Receipt } from '../../protocol.ts';
import type { RequestContext } from '../options.ts';
import type { Checkpoint } from './checkpoint.ts';
import { forgetGone } from './losses.ts';
import { type CursorReply, moveToCursor, reconcile } from './reconcile.ts';
import type { Stream } from './stream.ts';

/** The cursors are compared this often, in case a collector that does not tell of its restarts was restored. */
const COMPARE_MS = 15 * 60_000;

/** Batches are sent only while the checkpoint and the cursors agree. */
type Agreement =
  | { is: 'not yet compared' }
  | { is: 'agreed' }
  /** A receipt showed that the collector is behind. Only cursors that are asked for after `since` can settle it. */
  | { is: 'in doubt'; since: number };

type Request = { is: 'none' } | { is: 'out'; done: Promise<void> } | { is: 'answered'; reply: CursorReply };

export class CursorSync {
  agreement: Agreement = { is: 'not yet compared' };
  request: Request = { is: 'none' };
  /** False for a NginxPulse server. */
  destinationKeepsCursors = true;
  private lastReply?: { at: number; connection: string };

  constructor(
    private readonly context: RequestContext,
    private readonly checkpoint: Checkpoint,
  ) {}

  get agree(): boolean {
    return this.agreement.is === 'agreed';
  }

  /** Applies a reply that has come, and asks again if that is due. Gives whether the checkpoint had been lost. */
  update(): boolean {
    const wasLost = this.request.is === 'answered' && this.apply(this.request.reply);
    const { lastReply } = this;
    const isRecent = lastReply?.connection === this.connection && this.context.now() - lastReply.at < COMPARE_MS;
    if (this.request.is === 'none' && !(isRecent && this.agree)) this.ask();
    return wasLost;
  }

  /** A receipt named another cursor than the end of its batch. */
  cursorDiffers(stream: Stream, cursor: Receipt['cursor']): void {
    const { destination, log } = this.context.options;
    if (cursor && cursor.offset > stream.next.offset) moveToCursor(stream, cursor, destination.id, log);
    // A collector that is behind with one stream may be behind with all, and only all of its cursors show why.
    else this.agreement = { is: 'in doubt', since: performance.now() };
  }

  /** Changes when another collector is used, or the same one comes back after a failure or a restart. */
  private get connection(): string {
    const { id, comebacks } = this.context.options.destination;
    return `${id} ${comebacks}`;
  }

  private ask(): void {
    const { destination } = this.context.options;
    const askedAt = performance.now();
    const done = destination.cursors(this.context.signal).then((cursors) => {
      this.destinationKeepsCursors = cursors !== undefined;
      this.lastReply = { at: this.context.now(), connection: this.connection };
      const { id: collector, journal } = destination;
      this.request = { is: 'answered', reply: { cursors: cursors ?? [], collector, journal, askedAt } };
      this.context.wake();
    }, this.context.failed);
    this.request = { is: 'out', done };
  }

  private apply(reply: CursorReply): boolean {
    const { destination, log } = this.context.options;
    const now = this.context.now();
    this.request = { is: 'none' };
    const wasLost = reconcile(this.checkpoint, reply, now, log);
    if (this.agreement.is !== 'in doubt' || this.agreement.since <= reply.askedAt) this.agreement = { is: 'agreed' };
    const forgotten = forgetGone(this.checkpoint, now);
    if (forgotten.length > 0) destination.forget?.(forgotten).catch((error) => log.warn(messageOf(error)));
    return wasLost;
  }
}
