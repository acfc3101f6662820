// Gives ingest its locator, and adds `geo` to the records that were stored without one.
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../shared/errors.ts';
import type { Core } from '../core/core.ts';
import type { Locator } from '../parse/types.ts';
import { Pace } from '../runtime/pace.ts';
import { Forecast, type Progress } from '../runtime/progress.ts';
import type { Segment } from '../store/segment.ts';
import { readSegment } from '../store/segment-file.ts';
import { addGeo } from './add-geo.ts';
import { MmdbLocator } from './locator.ts';

/** The segments after `after`, up to `through`, may hold records without `geo`. With no note, all may. */
interface Gap {
  after: number;
  through: number;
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
        await this.fillSegment(id, signal);
        const { gap } = this;
        if (whole && gap) await this.core.store.commit({ notes: [[TABLE, KEY, { ...gap, after: id }]] });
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
    const { after, through } = this.gap ?? { after: 0, through: this.core.ingest.locator ? Infinity : 0 };
    const all = [...this.core.store.segments.values()].filter(({ area, id }) => area === 'sites' && id <= through);
    all.sort((a, b) => a.id - b.id);
    return { done: all.filter(({ id }) => id <= after), waiting: all.filter(({ id }) => id > after) };
  }

  /** The new file takes the old one's place in one step, and filling a segment twice changes nothing. */
  private async fillSegment(id: number, signal: AbortSignal): Promise<void> {
    const { store, ingest } = this.core;
    const pace = new Pace(signal);
    const edit = async (lines: Buffer, locator: Locator): Promise<Buffer> => {
      if (ingest.busy) await pace.giveWay();
      signal.throwIfAborted();
      this.filledBytes += lines.length;
      this.progress();
      return addGeo(lines, locator);
    };
    const wouldChange = async (segment: Segment, locator: Locator): Promise<boolean> => {
      for await (const { bytes } of readSegment(store.dataDir, segment)) {
        if ((await edit(bytes, locator)).length > bytes.length) return true;
      }
      return false;
    };
    // The sealer may get there first.
    for (let tries = 0; tries < 3; tries++) {
      if (store.segments.get(id)?.state === 'open') await store.finish([id]);
      const [segment, locator] = [store.segments.get(id), ingest.locator];
      if (!segment || !locator || !(await wouldChange(segment, locator))) return;
      this.filledBytes = 0;
      if (await store.seal(segment, (lines) => edit(lines, locator))) return;
    }
    throw new Error('its file is not what the journal says');
  }
}
