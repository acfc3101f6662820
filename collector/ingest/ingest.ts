// The one way into the store: a batch that starts at its stream's cursor is parsed, and commits with the moved cursor.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { type Labels, mergeLabels } from '../../shared/labels.ts';
import type { Log } from '../../shared/log.ts';
import { DIGEST_BYTES, digestOf } from '../../shared/mark.ts';
import type { Batch, KnownCursor, Range, Receipt } from '../../shared/protocol.ts';
import type { Config } from '../config/schema.ts';
import type { Site, Sites } from '../config/sites.ts';
import type { Locator, ParseContext, ParserState } from '../parse/types.ts';
import type { Note } from '../store/catalog.ts';
import type { Store } from '../store/store.ts';
import { AgentFormats } from './agent-formats.ts';
import type { Arrival } from './arrival.ts';
import { BatchOrder } from './batch-order.ts';
import { Committer, type Move } from './committer.ts';
import { type Cursor, Cursors, cursorKey, type Sender, senderOf } from './cursors.ts';
import { OpenEvents } from './open-events.ts';
import { type ParsedSource, Parsers } from './parsers.ts';
import { addCounts, type Counts, Portion } from './portion.ts';
import { Refill } from './refill/refill.ts';
import { historyNameOf } from './resends/history.ts';
import type { Lines } from './resends/lines.ts';
import { Resends } from './resends/resends.ts';

/** Where lines come from and go to. A pull source has no agent. */
export interface Route extends ParsedSource {
  agent?: string;
  zone?: string;
  /** The agent's. */
  labels?: Labels;
  /** Absent where the sender has applied its own limit. */
  maxLineBytes?: number;
}

/** Parsing so much takes about as long as a sync. */
const LARGE_BYTES = 256 * 1024;
const TRIM_INTERVAL_MS = 3_600_000;
const sender = ({ site, source, agent }: Route): Sender => ({ site: site.id, source, agent });
const noCounts = (): Counts => ({ stored: 0, rejected: 0, filtered: 0 });
const openCount = (state: ParserState | undefined): number => (state?.open === undefined ? 0 : 1);

export class Ingest {
  locator?: Locator;
  /** Hears of every commit. */
  onCommit?: (sender: Sender, counts: Counts, arrival: Arrival) => void;
  readonly parsers: Parsers;
  readonly formats: AgentFormats;
  private readonly known: Cursors;
  private readonly openEvents = new OpenEvents();
  private readonly resends: Resends;
  private readonly refill: Refill;
  private readonly committer: Committer;
  private readonly batchOrder = new BatchOrder();
  private pushes = 0;
  private trimmed = 0;
  private lastTurn: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly store: Store,
    log: Log,
    /** A reload may change them. */
    private readonly settings: () => { config: Config; sites: Sites },
  ) {
    this.parsers = new Parsers(store, log);
    this.formats = new AgentFormats(store);
    this.known = new Cursors(store);
    this.resends = new Resends(store);
    this.refill = new Refill(store, log);
    this.committer = new Committer(store, log, settings, this.known, this.refill);
    for (const [key, cursor] of this.known.committed) this.openEvents.track(key, cursor, Date.now());
  }

  /** Whether pushed lines are waiting for their receipt. */
  get busy(): boolean {
    return this.pushes > 0;
  }

  cursors(route: Route): KnownCursor[] {
    return this.known.of(sender(route));
  }

  /** Absent until the first `tend`. */
  journalOf(route: Route): string | undefined {
    return this.known.journalOf(sender(route));
  }

  /** Drops the cursors of streams that will not come again. */
  async forget(route: Route, streams: string[]): Promise<void> {
    const keys = streams.map((stream) => cursorKey(sender(route), stream));
    await Promise.all(keys.map((key) => this.closeEvent(route.site, key, 'end')));
    await this.store.commit({ notes: keys.map((key) => this.known.note(key, null)) });
  }

  /** Waits a little for the batch before this one, if that is still on its way. */
  async turn(route: Route, { stream, start, follows }: Range): Promise<void> {
    const key = cursorKey(sender(route), stream);
    const isDue = (): boolean => (this.known.latest(key)?.offset ?? 0) >= start;
    if (follows && !isDue()) await this.batchOrder.wait(key, isDue);
  }

  /** Stores the batch if it starts at the cursor. Either way the receipt gives the cursor, and only what is on disk. */
  batch(route: Route, batch: Batch): Promise<Receipt & Counts> {
    return this.counted(route.agent !== undefined, async () => {
      await this.refill.ready;
      await this.turn(route, batch);
      if (batch.body.length >= LARGE_BYTES) await this.ownLoopTurn();
      const key = cursorKey(sender(route), batch.stream);
      const counts = noCounts();
      const { stream } = batch;
      for (let rest: Batch | undefined = batch; rest; rest = await this.advance(route, key, rest, counts)) {
        const cursor = this.known.latest(key);
        if (cursor ? cursor.offset === rest.start : rest.start === 0 || rest.context !== undefined) continue;
        await this.store.commit({});
        return { stream, cursor: cursor?.mark ? { offset: cursor.offset, mark: cursor.mark } : null, ...counts };
      }
      return { stream, cursor: { offset: batch.end, mark: batch.mark }, ...counts };
    });
  }

  /**
   * Stores lines that have no offsets, as NginxPulse's JSON. The parser's state is kept for each `client`. Lines that
   * `origin` has delivered before are left out.
   */
  lines(route: Route, client: string, bytes: Buffer, origin: string = client): Promise<Counts> {
    return this.counted(true, async () => {
      const who = { ...sender(route), agent: client };
      const name = historyNameOf(who.site, who.source, origin);
      const counts = noCounts();
      for await (const { lines, deduped } of this.resends.newLines(name, bytes)) {
        addCounts(counts, await this.storeLines(route, who, name, lines));
        if (deduped === 0) continue;
        const resent = { ...noCounts(), deduped };
        addCounts(counts, resent);
        this.onCommit?.(who, resent, { kind: 'repeat' });
      }
      return counts;
    });
  }

  /** Call it at least once a second. Closes the events that have gone quiet, and keeps what is remembered bounded. */
  async tend(sites: Sites, now: number): Promise<void> {
    await this.refill.ready;
    await Promise.all(
      this.openEvents.due(now).map((key) => {
        const site = sites.all.find(({ id }) => id === senderOf(key).site);
        // A cursor that is ahead of the disk has just had new lines.
        return site && this.known.latest(key) === this.known.committed.get(key) && this.closeEvent(site, key, 'pause');
      }),
    );
    await this.refill.tend(now);
    const { history } = this.resends;
    if (!this.known.hasGrown && !history.hasGrown && now - this.trimmed < TRIM_INTERVAL_MS) return;
    this.trimmed = now;
    await Promise.all([this.known.trim(now), history.trim(now)]);
  }

  contextOf(route: Route, { file, encoding }: Pick<Cursor, 'file' | 'encoding'>, arrival: number): ParseContext {
    const { site, source, zone, maxLineBytes, log } = route;
    const domains = site.domains.length > 0 ? site.domains : undefined;
    const origin = { file, ...sender(route), labels: mergeLabels(route.labels, site.rulesOf(source).labels) };
    return {
      origin,
      arrival,
      zone,
      encoding,
      host: log?.description.host,
      hostSince: log?.description.hostSince,
      formatEnds: log?.description.formats.map(({ until }) => until),
      domains,
      maxLineBytes,
      maxJoinedBytes: this.settings().config.system.maxLineBytes,
      locator: this.locator,
    };
  }

  /** One large batch in each round of the event loop, so that a commit's next step does not wait behind all of them. */
  private ownLoopTurn(): Promise<unknown> {
    this.lastTurn = this.lastTurn.then(() => nextTurn());
    return this.lastTurn;
  }

  /** Commits as much of the batch as fits in one portion, and gives the rest of it. */
  private async advance(route: Route, key: string, batch: Batch, counts: Counts): Promise<Batch | undefined> {
    const { file, encoding, before, skip = 0, context = 0 } = batch;
    const from = this.known.latest(key);
    const body = batch.body.subarray(context);
    const portion = this.portion(route, batch, from?.state ?? {});
    if (batch.context !== undefined && (!from || skip > 0)) {
      // Another collector took the skipped bytes, and with them the end of the open event and perhaps a new `#Fields`.
      portion.flush('end');
      portion.learn(batch.body.subarray(0, context));
    }
    const moves = batch.start === 0 ? this.takeOverEvent(route, batch, portion) : [];

    let consumed = body.length;
    if (batch.overlong) portion.rejectOverlong(body, batch.end - batch.start - skip);
    // Lines that come again commit apart from new ones, so that they can be counted.
    else
      consumed = await portion.take(
        from?.refill ? body.subarray(0, Math.max(0, from.refill.until - batch.start - skip)) : body,
      );
    const whole = consumed === body.length;
    const offset = whole ? batch.end : batch.start + skip + consumed;
    const refill = offset < (from?.refill?.until ?? 0) ? from?.refill : undefined;
    if (this.openEvents.isFull) portion.flush('end');
    else if ((whole && batch.flush) || (from?.refill?.closes && !refill)) portion.flush('pause');

    // A redacted body is not what the file holds, so within it only the stream's head can be checked.
    const tail = body.subarray(0, batch.redacted ? 0 : consumed).subarray(-DIGEST_BYTES);
    const mark = whole ? batch.mark : { ...batch.mark, tail: digestOf(tail) };
    const more = batch.more || !whole || undefined;
    const { state } = portion;
    const start = from ? from.start : batch.start || undefined;
    const to = {
      offset,
      mark,
      file,
      state,
      zone: route.zone,
      encoding,
      labels: state.open === undefined ? undefined : route.labels,
      log: route.log?.description,
      more,
      before,
      start,
      refill,
      updated: Date.now(),
    };
    if (!(await this.commit(sender(route), portion, [...moves, { key, from, to }]))) return batch;
    addCounts(counts, portion.counts);
    return whole ? undefined : { ...batch, start: offset, skip: 0, context: undefined, body: body.subarray(consumed) };
  }

  private async storeLines(route: Route, who: Sender, historyName: string, lines: Lines): Promise<Counts> {
    const key = cursorKey(who, 'json');
    const counts = noCounts();
    for (let start = 0; start < lines.bytes.length; ) {
      const from = this.known.latest(key);
      const portion = this.portion(route, { encoding: 'utf-8' }, from?.state ?? {});
      const end = start + (await portion.take(lines.bytes.subarray(start)));
      if (this.openEvents.isFull) portion.flush('end');
      const remembers = Object.values(portion.state).some((value) => value !== undefined);
      const to = remembers
        ? { offset: 0, state: portion.state, encoding: 'utf-8' as const, updated: Date.now() }
        : null;
      const remember = (): Note[] => this.resends.history.add(historyName, lines.hashesBetween(start, end));
      if (!(await this.commit(who, portion, from || to ? [{ key, from, to }] : [], remember))) continue;
      addCounts(counts, portion.counts);
      // An open event is on disk in the cursor, so it counts for the request that began it.
      counts.stored = Math.max(0, counts.stored + openCount(portion.state) - openCount(from?.state));
      start = end;
    }
    return counts;
  }

  /** A stack trace or a container's line that a rotation cut in two goes on in the new stream. */
  private takeOverEvent(route: Route, batch: Batch, portion: Portion): Move[] {
    if (batch.previous === undefined || batch.previous === batch.stream || portion.state.open !== undefined) return [];
    const key = cursorKey(sender(route), batch.previous);
    const from = this.known.latest(key);
    const { open, ...state } = from?.state ?? {};
    if (!from || open === undefined) return [];
    const context = this.contextOf(route, batch, Date.now());
    if (!this.parsers.of(route).continues(batch.body, context, from.state)) return [];
    portion.state = { ...portion.state, open, envelope: state.envelope };
    return [{ key, from, to: { ...from, state } }];
  }

  private async closeEvent(site: Site, key: string, at: 'end' | 'pause'): Promise<void> {
    const from = this.known.latest(key);
    if (from?.state.open === undefined) return this.openEvents.track(key, null, 0);
    const who = senderOf(key);
    const log = from.log && this.formats.withTexts(site.id, from.log);
    // A client of the JSON route is known by its address, which is no agent's name.
    const route = {
      site,
      source: who.source,
      agent: from.mark && who.agent,
      zone: from.zone,
      labels: from.labels,
      log,
    };
    const portion = this.portion(route, from, from.state);
    portion.flush(at);
    await this.commit(who, portion, [{ key, from, to: { ...from, state: portion.state } }]);
  }

  private portion(route: Route, stream: Pick<Cursor, 'file' | 'encoding' | 'before'>, state: ParserState): Portion {
    const context = this.contextOf(route, stream, Date.now());
    return new Portion(this.parsers.of(route), context, state, { before: stream.before, log: route.log?.description });
  }

  /** False, with nothing stored, if one of the cursors moved while the portion was parsed. */
  private async commit(who: Sender, portion: Portion, moves: Move[], moreNotes?: () => Note[]): Promise<boolean> {
    const written = this.committer.commit(who, portion, moves, moreNotes);
    for (const { key } of moves) this.batchOrder.moved(key);
    const arrival = await written;
    if (!arrival) return false;
    for (const { key, to } of moves) this.openEvents.track(key, to, Date.now());
    this.onCommit?.(who, portion.counts, arrival);
    return true;
  }

  private async counted<T>(pushed: boolean, work: () => Promise<T>): Promise<T> {
    this.pushes += Number(pushed);
    try {
      return await work();
    } finally {
      this.pushes -= Number(pushed);
    }
  }
}
