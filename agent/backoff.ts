// How long one request pauses after each failure, and when it stops trying.
import type { AgentConfig } from './config.ts';
import type { Failure } from './http/failure.ts';

export type BackoffOptions = Pick<AgentConfig, 'retryBackoffMin' | 'retryBackoffMax' | 'exitOnMaxBackoff'>;

/** With -once: long enough for a collector to restart. */
const ONCE_PATIENCE_MS = 10_000;
/** With -once, for a server that asks to be tried again: long enough for a crowd of agents to take turns. */
const ONCE_BUSY_PATIENCE_MS = 60_000;

export class Backoff {
  private failures = 0;
  private firstFailure = 0;
  private reachedMax = false;

  constructor(
    private readonly once: boolean,
    private readonly now: () => number = () => performance.now(),
  ) {}

  /** Milliseconds to pause, or undefined to give up. */
  next({ kind, retryAfterMs }: Failure, options: BackoffOptions): number | undefined {
    const { retryBackoffMin: min, retryBackoffMax: max } = options;
    if (this.failures === 0) this.firstFailure = this.now();
    const patience = retryAfterMs === undefined ? ONCE_PATIENCE_MS : ONCE_BUSY_PATIENCE_MS;
    const waited = this.now() - this.firstFailure;
    if (this.once && (kind === 'refusal' || waited >= patience || (retryAfterMs ?? 0) > patience)) return undefined;
    if (options.exitOnMaxBackoff && this.reachedMax) return undefined;

    // A refusal seldom ends within seconds, so it starts three steps further on.
    const ceiling = Math.min(max, min * 2 ** (this.failures++ + (kind === 'refusal' ? 3 : 0)));
    this.reachedMax = ceiling >= max;
    // The jitter keeps a fleet that failed together from coming back together.
    const pause = ceiling * (0.5 + Math.random() / 2);
    return Math.max(pause, (retryAfterMs ?? 0) * (1 + Math.random() / 4));
  }
}
