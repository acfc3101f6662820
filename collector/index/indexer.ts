// Builds the parts that the index lacks, and removes those that are out of date.
//
// A growing segment gets a small, provisional part for every few megabytes. Once those add up to a full part, or the
// segment is finished, one final part replaces them.
import { mkdir, readdir, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Log } from '../../shared/log.ts';
import { discard } from '../runtime/discard.ts';
import { Forecast, type Progress } from '../runtime/progress.ts';
import { UNFINISHED } from '../store/disk.ts';
import { BLOCK_BYTES, oldestFirst, pathOf, type Segment } from '../store/segment.ts';
import { withSegment } from '../store/segment-file.ts';
import type { Store } from '../store/store.ts';
import { lineAfter } from './chunk-info.ts';
import { partsOf } from './part.ts';
import { PART_BYTES, PartBuilder, type TotalsOf } from './part-builder.ts';
import { indexFolder, partName, revisionName } from './part-file.ts';
import { FastSplitter } from './split/fast-splitter.ts';
import { PlainSplitter } from './split/plain-splitter.ts';
import type { GiveWay, Splitter } from './split/splitter.ts';

/** Queries scan up to this much at the end of a growing segment, in a few milliseconds. */
const TAIL_BYTES = 2 * BLOCK_BYTES;
/** A growing segment's last block may still grow, so a final part must end before it. */
const FINAL_BYTES = PART_BYTES + 2 * BLOCK_BYTES;
/** Up to this much waits whenever a segment has just been finished, so it does not count as a backlog. */
const USUAL_WAITING_BYTES = 2 * FINAL_BYTES;
/** After this time the segments are listed again, so that new records do not wait for all the old ones. */
const ROUND_MS = 2000;
/** An earlier release kept this cache, which the index replaces. */
const SUMMARIES_FOLDER = 'summaries';

/** It follows the cause of a failure in the log. */
export const INDEX_REMEDY = '. Queries are slower until it works: check the disk and system.dataDir';

interface KnownPart {
  from: number;
  to: number;
  endLine: number;
  isProvisional: boolean;
  fileBytes: number;
}

const endOf = (parts: KnownPart[]): number => parts.at(-1)?.to ?? 0;

/** Returns the parts that stay when the segment's next part is built after them, or undefined if none is due. */
function partsBeforeNext({ state, bytes, damage }: Segment, parts: KnownPart[], tail: number): KnownPart[] | undefined {
  if (damage) return undefined;
  const final = parts.filter(({ isProvisional }) => !isProvisional);
  if (bytes - endOf(final) > (state === 'open' ? FINAL_BYTES : 0)) return final;
  if (bytes - endOf(parts) <= tail) return undefined;
  // Otherwise each run of -once would add a tiny part.
  return parts.filter(({ from, to, isProvisional }) => !isProvisional || to - from >= TAIL_BYTES);
}

export class Indexer {
  /** Each segment's parts, by the name of its revision. */
  private parts = new Map<string, KnownPart[]>();
  private state: 'starting' | 'working' | 'failing' = 'starting';
  private hasBacklog = false;
  /** Its memory is freed when the collector has had nothing to index for a while. */
  private fastSplitter?: WeakRef<FastSplitter>;
  private readonly forecast = new Forecast();

  constructor(
    private readonly store: Store,
    private readonly log: Log,
    private readonly totalsOf: TotalsOf,
  ) {}

  /**
   * Works until no part is due. With `toTheEnd`, growing segments are indexed to their last record. If a segment fails,
   * it does the others and then throws the first failure.
   */
  async catchUp(giveWay: GiveWay, { toTheEnd = false } = {}): Promise<void> {
    const failures = new Map<number, unknown>();
    try {
      while (this.store.location.holds && !(await this.round(toTheEnd ? 0 : TAIL_BYTES, failures, giveWay)));
      if (failures.size > 0) throw [...failures.values()][0];
      this.state = 'working';
    } catch (error) {
      this.state = 'failing';
      throw error;
    }
  }

  /** Whether sealing the segment should wait, because a plain file is quicker to index than a gzipped one. */
  isAboutToRead(segment: Segment): boolean {
    return this.state !== 'failing' && partsBeforeNext(segment, this.partsOf(segment), TAIL_BYTES) !== undefined;
  }

  /** The size of the segments' index on disk. */
  bytesOf(segments: Segment[]): number {
    return segments.flatMap((segment) => this.partsOf(segment)).reduce((sum, { fileBytes }) => sum + fileBytes, 0);
  }

  progress(): Progress {
    let [done, left] = [0, 0];
    for (const segment of this.store.segments.values()) {
      const covered = endOf(this.partsOf(segment));
      done += covered;
      if (!segment.damage && (segment.state !== 'open' || segment.bytes - covered > TAIL_BYTES))
        left += segment.bytes - covered;
    }
    const isBehind = this.state !== 'starting' && (this.hasBacklog || left > USUAL_WAITING_BYTES);
    return this.forecast.of(done, isBehind ? left : 0);
  }

  private partsOf(segment: Segment): KnownPart[] {
    return this.parts.get(revisionName(segment)) ?? [];
  }

  /** Resolves to false if its time ran out. Plain segments go first, and among equals the newest. */
  private async round(tail: number, failures: Map<number, unknown>, giveWay: GiveWay): Promise<boolean> {
    const { store, log } = this;
    const isFirst = this.state === 'starting';
    await this.sweep(giveWay);
    if (isFirst) this.state = 'working';
    if (isFirst && this.progress().percent < 100) {
      this.hasBacklog = true;
      log.info('indexing the store in the background. Until that is done, queries are right but slower');
    }
    const end = performance.now() + ROUND_MS;
    const isSealed = ({ state }: Segment): number => Number(state === 'sealed');
    for (const { id } of [...store.segments.values()].sort((a, b) => isSealed(a) - isSealed(b) || oldestFirst(b, a))) {
      try {
        while (!failures.has(id) && (await this.buildNext(id, tail, giveWay)))
          if (performance.now() > end) return false;
      } catch (error) {
        // If the work is to end, this throws again.
        await giveWay();
        failures.set(id, error);
      }
    }
    if (this.hasBacklog && failures.size === 0) log.info('the store is indexed');
    this.hasBacklog &&= failures.size > 0;
    return true;
  }

  /** Learns which parts there are, and removes every other file. */
  private async sweep(giveWay: GiveWay): Promise<void> {
    const { store } = this;
    const folder = indexFolder(store);
    if (this.state === 'starting') await rm(join(store.dataDir, SUMMARIES_FOLDER), { recursive: true, force: true });
    await mkdir(folder, { recursive: true, mode: 0o700 });
    const unwanted = new Set(await readdir(folder));
    const current = new Map<string, KnownPart[]>();
    for (const segment of [...store.segments.values()]) {
      let parts = this.parts.get(revisionName(segment));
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
  }

  /** Resolves to false if no part of the segment is due, or the segment can't be read whole. */
  private async buildNext(id: number, tail: number, giveWay: GiveWay): Promise<boolean> {
    const { store } = this;
    const segment = store.segments.get(id);
    const before = segment && partsBeforeNext(segment, this.partsOf(segment), tail);
    const built = before && (await this.build(segment, before, giveWay));
    if (!built) return false;
    const [part, bytes] = built;
    const pathAt = (from: number): string => join(indexFolder(store), partName(segment, from));
    const replaced = this.partsOf(segment).filter(({ from }) => from > part.from);
    if (part.to === segment.bytes && part.endLine !== segment.lines) {
      // The parts before this one may be of another file, which a restore has replaced.
      await rm(pathAt(0), { force: true });
      throw new Error(`${pathOf(store.dataDir, segment)} has ${part.endLine} lines, and not ${segment.lines}`);
    }
    // It needs no sync: what a power cut leaves of it fails a checksum.
    await writeFile(pathAt(part.from) + UNFINISHED, bytes, { mode: 0o600 });
    await rename(pathAt(part.from) + UNFINISHED, pathAt(part.from));
    this.parts.set(revisionName(segment), [...before, part]);
    for (const { from } of replaced) await rm(pathAt(from), { force: true });
    this.progress();
    return true;
  }

  private async build(
    segment: Segment,
    before: KnownPart[],
    giveWay: GiveWay,
  ): Promise<[KnownPart, Buffer] | undefined> {
    const fast = this.fastSplitter?.deref() ?? FastSplitter.create();
    this.fastSplitter = fast && new WeakRef(fast);
    const readWith = (splitter: Splitter): ReturnType<Indexer['read']> => this.read(segment, before, splitter, giveWay);
    let builder = fast ? await readWith(fast.start(Date.parse(segment.day))) : 'refused';
    if (builder === 'refused') builder = await readWith(new PlainSplitter());
    if (typeof builder === 'string') return undefined;
    const last = builder.chunks.at(-1);
    if (!last) return undefined;
    const isProvisional =
      segment.state === 'open' && (last.to === segment.bytes || Boolean(before.at(-1)?.isProvisional));
    const bytes = await builder.finish(this.store, isProvisional, this.totalsOf, giveWay);
    const part = { from: endOf(before), to: last.to, endLine: lineAfter(last), isProvisional, fileBytes: bytes.length };
    return [part, bytes];
  }

  /** Reads the chunks of the next part. It is `refused` if the splitter can't take one of them. */
  private read(
    segment: Segment,
    before: KnownPart[],
    splitter: Splitter,
    giveWay: GiveWay,
  ): Promise<PartBuilder | 'refused' | 'unreadable'> {
    return withSegment(this.store.dataDir, segment, async (file) => {
      // It has been rewritten since it was listed.
      if (file.size !== segment.bytes) return 'unreadable';
      const builder = new PartBuilder(segment, before.at(-1)?.endLine ?? 0, splitter);
      for await (const chunk of file.chunks(endOf(before))) {
        await giveWay();
        if (!builder.add(chunk)) return 'refused';
        discard(chunk.bytes);
        if (builder.isFull) break;
      }
      if (file.fault) await this.store.reportFault(segment, file.fault);
      return file.fault ? 'unreadable' : builder;
    });
  }
}
