// Gives ingest its locator, and adds `geo` to the records that were stored without one.

import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../shared/errors.ts';
import type { Core } from '../core/core.ts';
import type { Locator } from '../parse/types.ts';
import { removesGeo } from '../rules/mask.ts';
import { Pace } from '../runtime/pace.ts';
import { Forecast, type Progress } from '../runtime/progress.ts';
import { problemOf } from '../store/damage/fault.ts';
import { pathOf, type Segment } from '../store/segment.ts';
import { withSegment } from '../store/segment-file.ts';
import { addGeo } from './add-geo.ts';
import { MmdbLocator } from './locator.ts';

/** The segments after `after`, up to `through`, may hold records without `geo`. With no note, all may. */
interface Gap {
  after: number;
  through: number;
  /** These were damaged at their turn. They are filled once they are restored or repaired. */
  skipped?: number[];
}

const TABLE = 'geo';
const KEY = 'gap';
const LOOK_MS = 1000;
const RETRY_MS = 60_000;

export class Geo {
  private readonly forecast = new Forecast();
  /** Of the segment that is being filled. */
  private filledBytes = 0;

  /** Throws a ConfigError for a database that can't be used. */
  constructor(private readonly core: Core) {
    this.reload();
    this.noteGap();
  }

  /** Reads the database again, as it may have been updated. Throws before it changes anything. */
  reload(): void {
    const path = this.core.config.system.geoDatabase;
    this.core.ingest.locator = path ? MmdbLocator.open(path) : undefined;
    // A new gap is noted at the next look, when the batches that were parsed without a locator have been stored.
    if (!path) this.noteGap();
  }

  async run(signal: AbortSignal): Promise<void> {
    while (!signal.aborted) {
      const filled = await this.fill(signal);
      await sleep(filled ? LOOK_MS : RETRY_MS, undefined, { signal }).catch(() => {});
    }
  }

  /** False if a segment could not be filled. It holds up no other, and is tried again by the next call. */
  async fill(signal: AbortSignal): Promise<boolean> {
    this.noteGap();
    let whole = true;
    for (const { id } of this.segments().waiting) {
      try {
        const isFilled = await this.fillSegment(id, signal);
        if (!isFilled) this.logSkipped(id);
        const { gap } = this;
        if (!whole || !gap) continue;
        const others = gap.skipped?.filter((other) => other !== id && this.core.store.segments.has(other)) ?? [];
        const next: Gap = { ...gap, after: Math.max(gap.after, id), skipped: isFilled ? others : [...others, id] };
        await this.core.store.commit({ notes: [[TABLE, KEY, next]] });
      } catch (error) {
        if (signal.aborted) return false;
        if (!this.core.store.segments.has(id)) continue;
        if (whole) this.core.log.error(`segment ${id} could not be given geo, and is tried again: ${messageOf(error)}`);
        whole = false;
      } finally {
        this.filledBytes = 0;
      }
    }
    return whole;
  }

  progress(): Progress {
    const { done, waiting } = this.segments();
    const bytesOf = (segments: Segment[]): number => segments.reduce((sum, { bytes }) => sum + bytes, 0);
    const left = waiting.length > 0 ? Math.max(1, bytesOf(waiting) - this.filledBytes) : 0;
    return this.forecast.of(bytesOf(done) + this.filledBytes, left);
  }

  private get gap(): Gap | undefined {
    return this.core.store.latestNote(TABLE, KEY) as Gap | undefined;
  }

  /** A commit that fails is made again at the next look. */
  private noteGap(): void {
    const { store, ingest } = this.core;
    if (Boolean(ingest.locator) === Boolean(this.gap)) return;
    const through = [...store.segments.keys()].reduce((last, id) => Math.max(last, id), 0);
    store.commit({ notes: [[TABLE, KEY, ingest.locator ? { after: 0, through } : null]] }).catch(() => {});
  }

  private segments(): { done: Segment[]; waiting: Segment[] } {
    const { after, through, skipped }: Gap = this.gap ?? { after: 0, through: this.core.ingest.locator ? Infinity : 0 };
    const all = [...this.core.store.segments.values()].filter(({ area, id }) => area === 'sites' && id <= through);
    all.sort((a, b) => a.id - b.id);
    const waits = ({ id, damage }: Segment): boolean => id > after || Boolean(!damage && skipped?.includes(id));
    return { done: all.filter((segment) => !waits(segment)), waiting: all.filter(waits) };
  }

  /** A record can't show whether it lacks geo because a rule has removed it. */
  private removesGeo(siteId: string | undefined): boolean {
    const masks = this.core.sites.all.find(({ id }) => id === siteId)?.masks ?? [];
    return masks.some(removesGeo);
  }

  private logSkipped(id: number): void {
    const { store, log } = this.core;
    const segment = store.segments.get(id);
    if (segment?.damage)
      log.warn(`records get no geo yet: ${problemOf(pathOf(store.dataDir, segment), segment.damage).text}`);
  }

  /**
   * The new file takes the old one's place in one step, and filling a segment twice changes nothing. False for a damaged
   * segment, since writing it again would give up the lines that a restore can bring back.
   */
  private async fillSegment(id: number, signal: AbortSignal): Promise<boolean> {
    const { store, ingest } = this.core;
    const pace = new Pace(signal);
    const edit = async (lines: Buffer, locator: Locator): Promise<Buffer> => {
      if (ingest.busy) await pace.giveWay();
      signal.throwIfAborted();
      this.filledBytes += lines.length;
      this.progress();
      return addGeo(lines, locator);
    };
    const mayChange = (segment: Segment, locator: Locator): Promise<boolean> =>
      withSegment(store.dataDir, segment, async (file) => {
        for await (const { bytes } of file.chunks())
          if ((await edit(bytes, locator)).length > bytes.length) return true;
        return file.fault !== undefined;
      });
    if (this.removesGeo(store.segments.get(id)?.site)) return true;
    // The sealer may get there first.
    for (let tries = 0; tries < 3; tries++) {
      if (store.segments.get(id)?.state === 'open') await store.finish([id]);
      const [segment, locator] = [store.segments.get(id), ingest.locator];
      if (segment?.damage) return false;
      if (!segment || !locator || store.isRemoved(segment) || !(await mayChange(segment, locator))) return true;
      this.filledBytes = 0;
      if (await store.seal(segment, (lines) => edit(lines, locator))) return true;
    }
    throw new Error('it keeps changing');
  }
}
