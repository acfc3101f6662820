// Keeps the index up to date: decides which parts are built next, and removes those that are out of date.
import { mkdir, readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { Log } from '../../shared/log.ts';
import { Forecast, type Progress } from '../runtime/progress.ts';
import { SerialQueue } from '../runtime/serial-queue.ts';
import { Spare } from '../runtime/spare.ts';
import type { Watch } from '../store/rewrite.ts';
import { awaitsSealing } from '../store/sealer.ts';
import { oldestFirst, type Segment } from '../store/segment.ts';
import { withSegment } from '../store/segment-file.ts';
import type { Store } from '../store/store.ts';
import { partsOf } from './part.ts';
import type { PartExtras } from './part-builder.ts';
import { indexFolder, outdatedFolders, partName, revisionName } from './part-file.ts';
import { endOf, FINAL_BYTES, type KnownPart, partsBeforeNext, SegmentIndexer, TAIL_BYTES } from './segment-indexer.ts';
import { FastSplitter } from './split/fast-splitter.ts';
import { PlainSplitter } from './split/plain-splitter.ts';
import type { GiveWay, Splitter } from './split/splitter.ts';

/** Up to this much waits whenever a segment has just been finished, so it does not count as a backlog. */
const USUAL_WAITING_BYTES = 2 * FINAL_BYTES;
/** After this time the segments are listed again, so that new records do not wait for all the old ones. */
const ROUND_MS = 2000;

/** It follows the cause of a failure in the log. */
export const INDEX_REMEDY = '. Queries are slower until it works: check the disk and system.dataDir';

export class Indexer {
  /** Each segment's parts, by the name of its revision. Undefined until the folder has first been read. */
  private parts?: Map<string, KnownPart[]>;
  private hasBacklog = false;
  /** All work shares one splitter's memory and one folder. */
  private readonly queue = new SerialQueue();
  private readonly fastSplitter = new Spare<Splitter>();
  private readonly forecast = new Forecast();

  constructor(
    private readonly store: Store,
    private readonly log: Log,
    private readonly extras: PartExtras,
  ) {}

  /**
   * Works until no part is due, but leaves the segments that await sealing to `whileSealing`. With `toTheEnd` it leaves
   * nothing, not even a growing segment's last records. If a segment fails, it does the others and then throws.
   */
  async catchUp(giveWay: GiveWay, { toTheEnd = false } = {}): Promise<void> {
    const failures = new Map<number, unknown>();
    while (this.store.location.holds && !(await this.round(toTheEnd, failures, giveWay)));
    if (failures.size > 0) throw [...failures.values()][0];
  }

  /**
   * Runs `seal`, and indexes the chunks that it shows, so that the segment is read only once. It gives up at anything
   * unusual and fails nothing: `catchUp` then does the rest from the sealed file, and reports what goes wrong.
   */
  whileSealing<T>(segment: Segment, giveWay: GiveWay, seal: (watch: Watch) => Promise<T>): Promise<T> {
    return this.queue.run(async () => {
      if (!this.parts) await this.sweep(giveWay).catch(() => {});
      const before = partsBeforeNext(segment, this.partsOf(segment), 0);
      const splitter = before && this.splitter();
      let indexer = splitter && this.indexerOf(segment, before, splitter, giveWay);
      let next = endOf(before ?? []);
      return seal(async (chunk) => {
        if (!indexer || chunk.offset + chunk.bytes.length <= next) return;
        const isSound = chunk.offset === next && chunk.crc !== undefined;
        next += chunk.bytes.length;
        const outcome = isSound ? await indexer.add(chunk).catch(() => 'refused') : 'refused';
        if (outcome === 'stored') this.remember(segment, indexer.parts);
        if (outcome === 'refused') indexer = undefined;
      });
    });
  }

  /** The size on disk of these sites' index. */
  bytesOf(hasSite: (id: string) => boolean): number {
    const segments = [...this.store.segments.values()].filter(({ site }) => hasSite(site));
    return segments.flatMap((segment) => this.partsOf(segment)).reduce((sum, { fileBytes }) => sum + fileBytes, 0);
  }

  progress(): Progress {
    const { done, left } = this.bytesDoneAndLeft();
    return this.forecast.of(done, this.hasBacklog || left > USUAL_WAITING_BYTES ? left : 0);
  }

  private bytesDoneAndLeft(): { done: number; left: number } {
    let [done, left] = [0, 0];
    for (const segment of this.parts ? this.store.segments.values() : []) {
      const covered = endOf(this.partsOf(segment));
      done += covered;
      if (!segment.damage && (segment.state !== 'open' || segment.bytes - covered > TAIL_BYTES))
        left += segment.bytes - covered;
    }
    return { done, left };
  }

  private partsOf(segment: Segment): KnownPart[] {
    return this.parts?.get(revisionName(segment)) ?? [];
  }

  private remember(segment: Segment, parts: KnownPart[]): void {
    this.parts?.set(revisionName(segment), parts);
    this.progress();
  }

  /** Resolves to false if its time ran out. The newest day goes first. */
  private async round(toTheEnd: boolean, failures: Map<number, unknown>, giveWay: GiveWay): Promise<boolean> {
    await this.queue.run(() => this.sweep(giveWay));
    const end = performance.now() + ROUND_MS;
    for (const { id } of [...this.store.segments.values()].sort((a, b) => oldestFirst(b, a))) {
      try {
        while (!failures.has(id) && (await this.buildNext(id, toTheEnd, giveWay)))
          if (performance.now() > end) return false;
      } catch (error) {
        // If the work is to end, this throws again.
        await giveWay();
        failures.set(id, error);
      }
    }
    if (this.hasBacklog && failures.size === 0 && this.bytesDoneAndLeft().left <= USUAL_WAITING_BYTES) {
      this.hasBacklog = false;
      this.log.info('the store is indexed');
    }
    return true;
  }

  /** Learns which parts there are, and removes every other file. */
  private async sweep(giveWay: GiveWay): Promise<void> {
    const { store, parts: known } = this;
    const folder = indexFolder(store);
    for (const outdated of known ? [] : outdatedFolders(store)) await rm(outdated, { recursive: true, force: true });
    await mkdir(folder, { recursive: true, mode: 0o700 });
    const unwanted = new Set(await readdir(folder));
    const current = new Map<string, KnownPart[]>();
    for (const segment of [...store.segments.values()]) {
      let parts = known?.get(revisionName(segment));
      if (!parts?.every(({ from }) => unwanted.has(partName(segment, from)))) {
        parts = Array.from(partsOf(store, segment), ({ from, to, endLine, isProvisional, fileBytes }) => {
          return { from, to, endLine, isProvisional, fileBytes };
        });
        await giveWay();
      }
      current.set(revisionName(segment), parts);
      for (const { from } of parts) unwanted.delete(partName(segment, from));
    }
    this.parts = current;
    for (const name of unwanted) await rm(join(folder, name), { recursive: true, force: true });
    if (known || this.progress().percent === 100) return;
    this.hasBacklog = true;
    this.log.info('indexing the store in the background. Until that is done, queries are right but slower');
  }

  /** Resolves to false if no part of the segment is due, or the segment can't be read whole. */
  private async buildNext(id: number, toTheEnd: boolean, giveWay: GiveWay): Promise<boolean> {
    const due = (): [Segment, KnownPart[]] | undefined => {
      const segment = this.store.segments.get(id);
      if (!segment || (awaitsSealing(segment) && !toTheEnd)) return undefined;
      const before = partsBeforeNext(segment, this.partsOf(segment), toTheEnd ? 0 : TAIL_BYTES);
      return before && [segment, before];
    };
    if (!due()) return false;
    return this.queue.run(async () => {
      const [segment, before = []] = due() ?? [];
      if (!segment) return false;
      const fast = this.splitter();
      let outcome = fast ? await this.build(segment, before, fast, giveWay) : 'refused';
      if (outcome === 'refused') outcome = await this.build(segment, before, new PlainSplitter(), giveWay);
      return outcome === 'stored';
    });
  }

  private build(
    segment: Segment,
    before: KnownPart[],
    splitter: Splitter,
    giveWay: GiveWay,
  ): Promise<'stored' | 'refused' | 'unreadable'> {
    const indexer = this.indexerOf(segment, before, splitter, giveWay);
    return withSegment(this.store.dataDir, segment, async (file) => {
      // It has been rewritten since it was listed.
      if (file.size !== segment.bytes) return 'unreadable';
      for await (const chunk of file.passFrom(endOf(before))) {
        await giveWay();
        // A part stays in use when its segment has been restored, so it must lack nothing.
        if (file.fault) break;
        const outcome = await indexer.add(chunk);
        if (outcome === 'stored') this.remember(segment, indexer.parts);
        if (outcome !== 'taken') return outcome;
      }
      if (file.fault) await this.store.reportFault(segment, file.fault);
      return 'unreadable';
    });
  }

  private indexerOf(segment: Segment, before: KnownPart[], splitter: Splitter, giveWay: GiveWay): SegmentIndexer {
    return new SegmentIndexer(this.store, segment, before, { splitter, extras: this.extras, giveWay });
  }

  private splitter(): Splitter | undefined {
    const splitter = this.fastSplitter.take() ?? FastSplitter.create();
    this.fastSplitter.keep(splitter);
    return splitter;
  }
}
