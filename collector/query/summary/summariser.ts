// Writes summaries as segments grow, and removes those that are out of date.
import { appendFile, mkdir, readdir, rm, truncate, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { BLOCK_BYTES, type Segment } from '../../store/segment.ts';
import { openSegment } from '../../store/segment-file.ts';
import type { Store } from '../../store/store.ts';
import { MINUTE_MS, OverviewStats } from '../stats/overview-stats.ts';
import { type ChunkInfo, describeChunk } from './chunk-info.ts';
import {
  coveredBy,
  encodePart,
  ROLL_UP,
  readSummary,
  summaryFolder,
  summaryName,
  summaryPath,
} from './summary-file.ts';

/** Parts are small, because an overview must scan the records of a part that is only partly in its time range. */
const CHUNKS_IN_PART = 8;
const PART_BYTES = CHUNKS_IN_PART * BLOCK_BYTES;

export class Summariser {
  /** How many of its segment's bytes each summary covers, by name. */
  private readonly covered = new Map<string, number>();

  constructor(private readonly store: Store) {}

  /** Calls `giveWay` after each chunk. If a segment fails, it does the others and then throws the first failure. */
  async catchUp(giveWay: () => Promise<void>): Promise<void> {
    if (!this.store.location.holds) return;
    await this.sweep();
    const failures: unknown[] = [];
    for (const { id } of [...this.store.segments.values()].sort((a, b) => b.day.localeCompare(a.day))) {
      const segment = this.store.segments.get(id);
      if (!segment || segment.damage) continue;
      const name = summaryName(segment);
      try {
        if (isDue(segment, this.covered.get(name) ?? 0)) await this.extend(segment, giveWay);
        const isLarge = segment.state !== 'open' && segment.bytes > 2 * PART_BYTES;
        if (isLarge && !this.covered.has(name + ROLL_UP)) await this.rollUp(segment, giveWay);
      } catch (error) {
        failures.push(error);
      }
    }
    if (failures.length > 0) throw failures[0];
  }

  /** Removes the summaries of segments that are gone or rewritten, and forgets summaries whose files are missing. */
  private async sweep(): Promise<void> {
    const folder = summaryFolder(this.store);
    await mkdir(folder, { recursive: true, mode: 0o700 });
    const present = new Set(await readdir(folder));
    const names = [...this.store.segments.values()].map(summaryName);
    const wanted = new Set(names.flatMap((name) => [name, name + ROLL_UP]));
    for (const name of present) if (!wanted.has(name)) await rm(join(folder, name), { force: true });
    for (const name of this.covered.keys()) if (!present.has(name) || !wanted.has(name)) this.covered.delete(name);
  }

  private async extend(segment: Segment, giveWay: () => Promise<void>): Promise<void> {
    await giveWay();
    const { store } = this;
    const [name, path] = [summaryName(segment), summaryPath(store, segment)];
    const parts = await readSummary(store, segment);
    this.covered.set(name, coveredBy(parts));
    if (!isDue(segment, coveredBy(parts))) return;
    const file = await openSegment(store.dataDir, segment);
    try {
      if (file.size !== segment.bytes || file.fault) return;
      await appendFile(path, '', { mode: 0o600 });
      await truncate(path, parts.at(-1)?.end ?? 0);
      let last = parts.at(-1)?.chunks.at(-1);
      while (isDue(segment, last?.to ?? 0)) {
        const stats = new OverviewStats(segment.area, MINUTE_MS);
        const chunks: ChunkInfo[] = [];
        for await (const chunk of file.chunks(last?.to)) {
          last = describeChunk(chunk, segment.day, last, (lines) => stats.adder(lines));
          await giveWay();
          if (chunks.push(last) === CHUNKS_IN_PART) break;
        }
        // A summary stays in use when its segment has been restored, so it must lack nothing.
        if (file.fault) return;
        await appendFile(path, encodePart(store, segment, chunks, stats.pack()));
        this.covered.set(name, last?.to ?? 0);
      }
    } finally {
      await file.close();
      if (file.fault) store.reportFault(segment, file.fault);
    }
  }

  private async rollUp(segment: Segment, giveWay: () => Promise<void>): Promise<void> {
    await giveWay();
    const { store } = this;
    if (coveredBy(await readSummary(store, segment, ROLL_UP)) < segment.bytes) {
      const parts = await readSummary(store, segment);
      if (coveredBy(parts) < segment.bytes) return;
      const stats = new OverviewStats(segment.area, MINUTE_MS);
      for (const part of parts) {
        stats.merge(part.stats());
        await giveWay();
      }
      const chunks = parts.flatMap((part) => part.chunks);
      const line = encodePart(store, segment, chunks, stats.pack());
      await writeFile(summaryPath(store, segment) + ROLL_UP, line, { mode: 0o600 });
    }
    this.covered.set(summaryName(segment) + ROLL_UP, segment.bytes);
  }
}

/** An open segment is summarised only once it has a whole part of new bytes. */
function isDue({ state, bytes }: Segment, covered: number): boolean {
  return bytes - covered > (state === 'open' ? PART_BYTES : 0);
}
