// One route's destination: it tries again until there is a receipt, and moves on from a collector that stays down.
import { log } from '../shared/log.ts';
import type { Batch, Receipt } from '../shared/protocol.ts';
import type { Destination, RouteCursor } from '../shared/tail/destination.ts';
import { Backoff } from './backoff.ts';
import type { Choice } from './choice.ts';
import { allowOptimising } from './footprint.ts';
import { asFailure, Failure } from './http/failure.ts';
import type { Outgoing } from './outgoing.ts';
import { type Identity, Server } from './server.ts';
import type { Settings } from './settings.ts';

/** Enough for reading, compressing, parsing and syncing to overlap. */
const WINDOW = 8;
/** A failure that lasts is logged again this often. */
const REMINDER_MS = 300_000;
/** Failures that differ, as from many files at once, are logged at most this often. */
const QUIET_MS = 5000;

/** What a reload replaces. */
export interface Link {
  settings: Settings;
  choice: Choice;
}

export class Sender implements Destination {
  comebacks = 0;
  journal?: string;
  /** The collector's process that gave the last cursors. */
  private comparedRun?: string;
  private link!: Link;
  private servers!: Map<string, Server>;
  private readonly sleepers = new Set<() => void>();
  /** Requests that have failed, and are still being tried. */
  private failing = 0;
  /** A Retry-After holds for the route's new requests too. */
  private notBefore = 0;
  private missedReport = false;
  private complaint?: { message: string; at: number };

  constructor(
    private readonly identity: Identity,
    link: Link,
    private readonly outgoing: Outgoing,
    private readonly once: boolean,
    private readonly formerSource?: string,
  ) {
    this.use(link);
  }

  /** Requests that are pausing try again at once, with the new key or address. */
  use(link: Link): void {
    this.link = link;
    this.servers = new Map(link.settings.endpoints.map((to) => [to.url, new Server(to, this.identity)]));
    for (const wake of this.sleepers) wake();
  }

  get server(): Server {
    return this.servers.get(this.link.choice.url) as Server;
  }

  /** With several collectors it is 1, since a move may repeat all that is on its way. */
  get window(): number {
    return this.servers.size === 1 && this.server.kind === 'collector' && this.failing === 0 ? WINDOW : 1;
  }

  /** A single collector has none: under whatever address, it is the same one, and gets again what it lacks. */
  get id(): string | undefined {
    return this.servers.size > 1 ? this.link.choice.url : undefined;
  }

  cursors(signal: AbortSignal): Promise<RouteCursor[] | undefined> {
    return this.persist(signal, async (server) => {
      const own = await server.cursors(signal);
      this.journal = own?.journal;
      this.comparedRun = own?.run;
      if (!own || this.formerSource === undefined) return own?.cursors;
      const streams = new Set(own.cursors.map(({ stream }) => stream));
      const former = (await server.cursors(signal, { source: this.formerSource }))?.cursors ?? [];
      return [
        ...own.cursors,
        ...former.flatMap((cursor) => (streams.has(cursor.stream) ? [] : { ...cursor, isInherited: true })),
      ];
    });
  }

  async send(batch: Batch, signal: AbortSignal): Promise<Receipt> {
    if (batch.more) allowOptimising();
    const prepared = this.outgoing.prepare(batch);
    await this.outgoing.formatsAreKnown(batch.file);
    return this.persist(signal, (server) => server.send(prepared(), signal));
  }

  /** A report that fails is not tried again: the next one says more. While idle, only reports notice a restart. */
  async report(report: Parameters<Server['report']>[0], signal: AbortSignal): Promise<void> {
    try {
      const reply = await this.server.report(report, signal);
      if (this.missedReport || reply?.run !== this.comparedRun) this.comebacks++;
      this.missedReport = false;
    } catch (error) {
      // This throws again what is no failure of the request.
      if (!signal.aborted) asFailure(error);
      this.missedReport = true;
    }
  }

  private async persist<T>(signal: AbortSignal, attempt: (server: Server) => Promise<T>): Promise<T> {
    let backoff: Backoff | undefined;
    let wasDown = false;
    try {
      const early = this.notBefore - performance.now();
      if (early > 0) await this.pause(early, signal);
      for (;;) {
        const { server, link } = this;
        const outcome = await attempt(server).catch(asFailure);
        if (!(outcome instanceof Failure)) {
          // The tailer takes an answer for that of the present collector, so one from before a move is of no use.
          if (server.endpoint.url !== this.link.choice.url) continue;
          link.choice.answered(server.endpoint.url);
          if (backoff && this.failing === 1) this.recovered();
          if (wasDown && this.failing === 1) this.comebacks++;
          return outcome;
        }
        if (!backoff) this.failing++;
        backoff ??= new Backoff(this.once);
        // A collector that asks for a pause is running, and has forgotten nothing.
        wasDown ||= outcome.retryAfterMs === undefined;
        if (outcome.kind === 'outage' && link === this.link) await this.failOver(server.endpoint.url, signal);
        if (server !== this.server) continue;

        const pause = backoff.next(outcome, link.settings);
        if (pause === undefined) throw outcome;
        this.notBefore = Math.max(this.notBefore, performance.now() + (outcome.retryAfterMs ?? 0));
        this.complain(outcome);
        await this.pause(pause, signal);
      }
    } finally {
      if (backoff) this.failing--;
    }
  }

  /** Moves only to a server that answers, so that no batch is left in doubt at a third one. */
  private async failOver(from: string, signal: AbortSignal): Promise<void> {
    const { link, servers } = this;
    for (const url of link.choice.failed(from)) {
      const outcome = await servers.get(url)?.cursorPage(signal).catch(asFailure);
      if (link !== this.link) return;
      if (!(outcome instanceof Failure)) return link.choice.move(from, url);
    }
  }

  private complain({ kind, message }: Failure): void {
    const at = performance.now();
    const last = this.complaint;
    if (last && at - last.at < (last.message === message ? REMINDER_MS : QUIET_MS)) return;
    this.complaint = { message, at };
    const { site, source } = this.identity;
    log[kind === 'refusal' ? 'error' : 'warn']({ site, source }, `${message}. The lines are kept and tried again.`);
  }

  private recovered(): void {
    const { site, source } = this.identity;
    if (this.complaint?.message) log.info({ site, source }, `${this.server.endpoint.url} answers again`);
    if (this.complaint) this.complaint.message = '';
  }

  private async pause(ms: number, signal: AbortSignal): Promise<void> {
    signal.throwIfAborted();
    await new Promise<void>((resolve) => {
      const wake = (): void => {
        clearTimeout(timer);
        signal.removeEventListener('abort', wake);
        this.sleepers.delete(wake);
        resolve();
      };
      const timer = setTimeout(wake, ms);
      signal.addEventListener('abort', wake);
      this.sleepers.add(wake);
    });
    signal.throwIfAborted();
  }
}
