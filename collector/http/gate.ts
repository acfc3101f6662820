// Bounds the request bodies that are in memory. Those that must wait do so unread, in their sockets.
import { HttpError } from './route.ts';

const MIB = 1024 * 1024;

export interface GateLimits {
  /** Enough to keep parser and disk busy. Past it, requests queue. */
  workingBytes: number;
  /** With the bodies that trickle in, and one of the largest size. Past it, the largest unfinished body is refused. */
  heldBytes: number;
  /** Each request that waits holds a read or two of its socket. */
  queueLength: number;
  waitMs: number;
  /** A body that takes longer to arrive stops counting as work, so slow senders hold up nobody. */
  slowMs: number;
}

const LIMITS: GateLimits = {
  workingBytes: 8 * MIB,
  heldBytes: 64 * MIB,
  queueLength: 256,
  waitMs: 10_000,
  slowMs: 500,
};
/** What is set aside for a body before its bytes come. */
const MAX_RESERVED_BYTES = MIB;

export interface Ticket {
  /** Says how many bytes have come so far. */
  received(bytes: number): void;
  /** The body is whole. */
  complete(): void;
  leave(): void;
}

interface Holder {
  /** What counts towards `workingBytes`. */
  work: number;
  bytes: number;
  state: 'arriving' | 'slow' | 'whole';
  refuse(error: HttpError): void;
}

function busy(): HttpError {
  const message = 'the collector is busy: send the same request again in a moment';
  return new HttpError(429, message, { 'retry-after': '1' });
}

export class Gate {
  private readonly holders = new Set<Holder>();
  private readonly queue = new Set<() => void>();
  private aside = 0;
  private work = 0;
  private bytes = 0;

  constructor(private readonly limits: GateLimits = LIMITS) {}

  get isCrowded(): boolean {
    return this.queue.size > 0 || this.work > this.limits.workingBytes / 2;
  }

  /** Rejects with a 429 when too many wait, or for too long. `refuse` is called if the body must be given up later. */
  enter(expected: number, refuse: (error: HttpError) => void): Promise<Ticket> {
    const work = Math.min(expected, MAX_RESERVED_BYTES);
    return new Promise((resolve, reject) => {
      const admit = (): void => resolve(this.ticket({ work: 0, bytes: 0, state: 'arriving', refuse }, work));
      if (this.queue.size === 0 && this.work < this.limits.workingBytes) return admit();
      if (this.queue.size >= this.limits.queueLength) return reject(busy());
      const timer = setTimeout(() => this.queue.delete(next) && reject(busy()), this.limits.waitMs);
      const next = (): void => {
        clearTimeout(timer);
        admit();
      };
      this.queue.add(next);
    });
  }

  /** For a request that waits for something else before it enters. It holds as much as one in the queue. */
  async waitAside(wait: () => Promise<void>): Promise<void> {
    if (this.aside >= this.limits.queueLength / 4) throw busy();
    this.aside++;
    await wait().finally(() => this.aside--);
  }

  private ticket(holder: Holder, reserved: number): Ticket {
    this.holders.add(holder);
    this.account(holder, reserved, 0);
    const timer = setTimeout(() => {
      holder.state = 'slow';
      this.account(holder, 0, holder.bytes);
    }, this.limits.slowMs);
    return {
      received: (bytes) => {
        this.account(holder, holder.state === 'slow' ? 0 : Math.max(reserved, bytes), bytes);
        if (this.bytes > this.limits.heldBytes) this.refuseLargest();
      },
      complete: () => {
        clearTimeout(timer);
        holder.state = 'whole';
        this.account(holder, holder.bytes, holder.bytes);
      },
      leave: () => {
        clearTimeout(timer);
        this.remove(holder);
      },
    };
  }

  private refuseLargest(): void {
    const [largest] = [...this.holders].filter(({ state }) => state !== 'whole').sort((a, b) => b.bytes - a.bytes);
    if (!largest) return;
    this.remove(largest);
    largest.refuse(busy());
  }

  private remove(holder: Holder): void {
    this.account(holder, 0, 0);
    this.holders.delete(holder);
  }

  private account(holder: Holder, work: number, bytes: number): void {
    if (!this.holders.has(holder)) return;
    const freed = work < holder.work;
    this.work += work - holder.work;
    this.bytes += bytes - holder.bytes;
    holder.work = work;
    holder.bytes = bytes;
    if (!freed) return;
    for (const next of this.queue) {
      if (this.work >= this.limits.workingBytes) break;
      this.queue.delete(next);
      next();
    }
  }
}
