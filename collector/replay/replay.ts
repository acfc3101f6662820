// Parses stored rejects again. What comes of them commits with the position in their segment, so each counts once.
import type { Site } from '../config/sites.ts';
import type { Core } from '../core/core.ts';
import { addCounts, type Counts, Portion, type StoredReject } from '../ingest/portion.ts';
import { stateOfReject } from '../parse/parser.ts';
import type { ParserState } from '../parse/types.ts';
import { Pace } from '../runtime/pace.ts';
import { problemOf } from '../store/damage/fault.ts';
import { labelledNotes } from '../store/labelled.ts';
import type { Segment } from '../store/segment.ts';
import { type SegmentFile, withSegment } from '../store/segment-file.ts';
import { LogDescriptions } from './log-descriptions.ts';

/** What rejects must share to be parsed in one go. */
type Origin = Omit<StoredReject, 'reason' | 'raw' | 'size'>;

/** A segment that is partly replayed. Its note stays until the segment is gone. */
interface Position {
  offset: number;
  /** For each file, the multi-line event that its next reject may continue. */
  open: [file: string, event: { origin: Origin; state: ParserState }][];
}

/** `problems` has a sentence for each file that could not be wholly read. */
type Replayed = Counts & { problems: string[] };

const TABLE = 'replay';
/** They travel in the position. With more files than this, an event ends where its chunk does. */
const MAX_OPEN_EVENTS = 16;

/** Replays the rejects that the sites have now. Those that still don't parse are rejects again, with today's reason. */
export async function replay(core: Core, sites: Site[], signal: AbortSignal): Promise<Replayed> {
  const { store } = core;
  const isWanted = ({ area, site }: Segment): boolean => area === 'rejects' && sites.some(({ id }) => id === site);
  const ids = [...store.segments.values()].filter(isWanted).map(({ id }) => id);
  await store.finish(ids);
  return replaySegments(core, sites, ids, signal);
}

/** Finishes the segment at which a replay was interrupted, so that none of its lines shows twice. */
export function resumeReplay(core: Core, signal: AbortSignal): Promise<Replayed> {
  return replaySegments(core, core.sites.all, [...core.store.notes(TABLE).keys()].map(Number), signal);
}

async function replaySegments(core: Core, sites: Site[], ids: number[], signal: AbortSignal): Promise<Replayed> {
  const { store, ingest } = core;
  const replayed: Replayed = { stored: 0, rejected: 0, filtered: 0, problems: [] };
  const pace = new Pace(signal);
  const pause = (): Promise<void> | void => (ingest.busy ? pace.giveWay() : signal.throwIfAborted());
  for (const id of ids) {
    const segment = store.segments.get(id);
    const site = sites.find((candidate) => candidate.id === segment?.site);
    if (segment && !site) continue;
    if (segment && site) {
      const work = new SegmentReplay(core, site, segment, replayed);
      const { fault, path } = await withSegment(store.dataDir, segment, (file) =>
        work.run(file, pause).then(() => file),
      );
      if (fault && (fault.is === 'unreadable' || fault.is === 'missing') && !store.isRemoved(segment)) {
        // It stays for a later replay, with its position if it has one.
        replayed.problems.push(problemOf(path, fault).text);
        await store.reportFault(segment, fault);
        continue;
      }
      if (fault && fault.is !== 'missing') {
        const outcome = 'The lines that could be read were replayed, and the file was moved below damaged/';
        replayed.problems.push(`${path} is ${fault.is === 'short' ? 'cut short' : 'damaged'}. ${outcome}`);
        await store.keepDamaged(segment);
      }
      await store.remove([id]);
    }
    await store.commit({ notes: [[TABLE, String(id), null]] });
  }
  return replayed;
}

/** Neighbours with one origin, as one batch brought them. A reject that is only a line's beginning stands alone. */
function* runsOf(chunk: Buffer): Iterable<{ origin: Origin; rejects: StoredReject[] }> {
  let run: { key: string; origin: Origin; rejects: StoredReject[] } | undefined;
  for (const line of chunk.toString().split('\n').slice(0, -1)) {
    const reject = JSON.parse(line) as StoredReject;
    const { time, site, source, agent, file, labels, zone, context, log, size } = reject;
    const origin = { time, site, source, agent, file, labels, zone, context, log };
    const key = JSON.stringify([origin, size === undefined]);
    if (run && run.key !== key) yield run;
    if (run?.key !== key) run = { key, origin, rejects: [] };
    run.rejects.push(reject);
  }
  if (run) yield run;
}

class SegmentReplay {
  private offset: number;
  private readonly open: Map<string, Position['open'][number][1]>;
  private readonly descriptions: LogDescriptions;
  private portions: Portion[] = [];

  constructor(
    private readonly core: Core,
    private readonly site: Site,
    private readonly segment: Segment,
    private readonly counts: Counts,
  ) {
    const position = core.store.notes(TABLE).get(String(segment.id)) as Position | undefined;
    this.offset = position?.offset ?? 0;
    this.open = new Map(position?.open);
    this.descriptions = new LogDescriptions(core.store, site.id);
  }

  async run(file: SegmentFile, pause: () => Promise<void> | void): Promise<void> {
    if (file.fault) return;
    for await (const { offset, bytes } of file.chunks(this.offset)) {
      await pause();
      for (const { origin, rejects } of runsOf(bytes)) await this.parse(origin, rejects);
      if (this.open.size > MAX_OPEN_EVENTS) this.closeEvents();
      this.offset = offset + bytes.length;
      await this.commit();
    }
    this.closeEvents();
    await this.commit();
  }

  private async parse(origin: Origin, rejects: StoredReject[]): Promise<void> {
    if (rejects[0]?.size !== undefined) return this.portion(origin, {}).rejectAgain(rejects);
    const file = JSON.stringify([origin.source, origin.agent, origin.file]);
    let state = { ...this.open.get(file)?.state, ...stateOfReject(origin.context) };
    for (let rest = Buffer.from(rejects.map(({ raw = '' }) => `${raw}\n`).join('')); rest.length > 0; ) {
      const portion = this.portion(origin, state);
      rest = rest.subarray(await portion.take(rest));
      state = portion.state;
    }
    if (state.open === undefined) this.open.delete(file);
    else this.open.set(file, { origin, state });
  }

  private closeEvents(): void {
    for (const { origin, state } of this.open.values()) this.portion(origin, state).flush('end');
    this.open.clear();
  }

  private portion(origin: Origin, state: ParserState): Portion {
    const { time, source, agent, file, labels, zone } = origin;
    const { site, core } = this;
    const description = this.descriptions.of(origin);
    const log = description && core.ingest.formats.withTexts(site.id, description);
    const route = { site, source, agent, labels, zone, log };
    // A reject holds decoded text, whatever its file's encoding was.
    const context = core.ingest.contextOf(route, { file, encoding: 'utf-8' }, Date.parse(time));
    const portion = new Portion(core.ingest.parsers.of(route, 'replay'), context, state, { log: description });
    this.portions.push(portion);
    return portion;
  }

  private async commit(): Promise<void> {
    const { portions } = this;
    this.portions = [];
    const position: Position = { offset: this.offset, open: [...this.open] };
    const runs = portions.flatMap((portion) => portion.runs);
    const { store } = this.core;
    const ofLabels = portions.some(({ hasLabels }) => hasLabels) ? labelledNotes(store) : [];
    await store.commit({ runs, notes: [[TABLE, String(this.segment.id), position], ...ofLabels] });
    for (const portion of portions) {
      addCounts(this.counts, portion.counts);
      portion.release();
    }
  }
}
