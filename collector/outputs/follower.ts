// One output: it follows the store at its own pace, and ingest never waits for it.
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../shared/errors.ts';
import type { Log } from '../../shared/log.ts';
import { nameOf, type OutputConfig } from '../config/outputs.ts';
import { problemOf } from '../store/damage/fault.ts';
import { pathOf } from '../store/segment.ts';
import type { Store } from '../store/store.ts';
import type { Batch } from './batch.ts';
import { type Database, Refusal } from './database.ts';
import { databaseOf } from './databases.ts';
import { Positions } from './positions.ts';
import { readBatches } from './reader.ts';
import { setAside } from './set-aside.ts';

/** One of the `outputs` of GET /api/status. */
export interface OutputStatus {
  name: string;
  type: string;
  lag_records: number;
  /** How long the oldest of those has waited, counted from the collector's start at most. */
  lag_seconds: number;
  /** Both count from the collector's start. */
  sent: number;
  set_aside: number;
  /** What went wrong with the last batch, if anything did. */
  error?: string;
}

/** Records gather for this long, since ClickHouse copes badly with more than an insert a second. */
const ROUND_MS = 1000;
const MAX_BACKOFF_MS = 30_000;

export class Follower {
  readonly name: string;
  readonly positions: Positions;
  private readonly database: Database;
  private readonly log: Log;
  private readonly counts = { sent: 0, set_aside: 0 };
  private error?: string;
  /** The last segment that could not be wholly read, by its id, and why. */
  private unread?: [id: number, text: string];
  /** All that was stored before this time has been taken. */
  private takenUpTo = Date.now();

  constructor(
    readonly config: OutputConfig,
    private readonly store: Store,
    log: Log,
  ) {
    this.name = nameOf(config);
    this.positions = new Positions(store, this.name);
    this.database = databaseOf(config);
    this.log = log.child({ output: this.name });
  }

  status(): OutputStatus {
    let untaken = 0;
    for (const segment of this.store.segments.values()) untaken += this.positions.untaken(segment);
    const waited = untaken > 0 ? Math.max(0, Date.now() - this.takenUpTo) / 1000 : 0;
    const { name, config, counts, error = this.unreadError() } = this;
    return { name, type: config.type, lag_records: untaken, lag_seconds: waited, ...counts, ...(error && { error }) };
  }

  /** Ends at the signal, and never throws. */
  async follow(signal: AbortSignal): Promise<void> {
    for (let failures = 0; !signal.aborted; ) {
      const started = performance.now();
      failures = (await this.catchUp(signal)) ? 0 : failures + 1;
      const pause = failures
        ? Math.min(MAX_BACKOFF_MS, ROUND_MS * 2 ** (failures - 1))
        : started + ROUND_MS - performance.now();
      await sleep(Math.max(0, pause), undefined, { signal }).catch(() => {});
      while (!signal.aborted && this.positions.waiting().length === 0) {
        await once(this.store, 'change', { signal }).catch(() => {});
        this.takenUpTo = Date.now();
      }
    }
  }

  /** Sends what is stored now. False if it failed, was stopped, or could not read everything. */
  async catchUp(signal: AbortSignal): Promise<boolean> {
    const started = Date.now();
    let isWhole = true;
    const batches = readBatches(this.store, this.positions, this.database, (segment, { text }) => {
      isWhole = false;
      const error = `records did not reach the output: ${text}`;
      if (error !== this.unread?.[1]) this.log.error(error);
      this.unread = [segment.id, error];
    });
    try {
      for (let ready = await batches.next(); !ready.done; ) {
        // The next batch is made while the database works on this one.
        const next = batches.next();
        next.catch(() => {});
        await this.deliver(ready.value, signal);
        ready = await next;
      }
      this.takenUpTo = started;
      return isWhole;
    } catch (error) {
      if (signal.aborted) return false;
      const cause = messageOf(error);
      if (cause !== this.error) this.log.error(`${cause}. Records wait in the store until the output takes them`);
      this.error = cause;
      return false;
    } finally {
      await batches.return(undefined);
    }
  }

  /** It shows until the segment is restored, repaired or removed. */
  unreadError(): string | undefined {
    const { store, positions, unread } = this;
    const deferred = [...store.segments.values()].find((segment) => positions.isDeferred(segment));
    if (deferred?.damage)
      return `records wait for a restore: ${problemOf(pathOf(store.dataDir, deferred), deferred.damage).text}`;
    return unread && store.segments.get(unread[0])?.damage ? unread[1] : undefined;
  }

  private async deliver(batch: Batch, signal: AbortSignal): Promise<void> {
    await this.write(batch, 0, batch.rows, signal);
    const refused = batch.refused();
    const reason = refused[0]?.reason;
    if (reason) {
      const file = await setAside(this.store.dataDir, this.name, refused);
      const fate = file ? 'were set aside' : "were skipped, and not listed because today's set-aside file is full";
      this.log.warn(
        { records: refused.length, reason, file },
        `records that the database can't take ${fate}. The store keeps them`,
      );
    }
    await this.positions.save(batch.positions);
    this.counts.sent += batch.rows - refused.length;
    this.counts.set_aside += refused.length;
    if (this.error && !reason) this.log.info('the output works again');
    this.error = reason && `a record was set aside: ${reason}`;
  }

  /** Halves refused rows until those at fault stand alone. */
  private async write(batch: Batch, from: number, to: number, signal: AbortSignal): Promise<void> {
    signal.throwIfAborted();
    const body = await batch.pack(from, to);
    try {
      if (body) await this.database.write(body, signal);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      if (to - from === 1 || error.rows === to - from) {
        for (let row = from; row < to; row++) batch.reasons.set(row, error.message);
        this.error = `a record was set aside: ${error.message}`;
        return;
      }
      const middle = (from + to) >> 1;
      await this.write(batch, from, middle, signal);
      await this.write(batch, middle, to, signal);
    }
  }
}
