// The format of a segment's summary. Each line covers one part, a run of chunks: `checksum TAB chunks TAB stats`.
// A large, finished segment also has a roll-up: a file of the same format, with all the parts merged into one.
// Both are only caches. A query reads from the segment whatever they do not cover, or whatever fails a check.
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { NEWLINE, placeKey, type Segment } from '../../store/segment.ts';
import type { PackedStats } from '../stats/overview-stats.ts';
import type { ChunkInfo } from './chunk-info.ts';

/** Each version has a folder of its own, so no release reads or changes the summaries of another. */
const VERSION = 1;
const TAB = 0x09;

/** The store that summaries belong to. */
export interface StoreIdentity {
  dataDir: string;
  id: string;
}

export interface SummaryPart {
  chunks: ChunkInfo[];
  stats(): PackedStats;
  /** The offset in the summary file just past this part's line. */
  end: number;
}

export const summaryFolder = ({ dataDir }: StoreIdentity): string => join(dataDir, 'summaries', `v${VERSION}`);
export const summaryName = ({ id, revision }: Segment): string => `${id}.${revision}`;
export const summaryPath = (store: StoreIdentity, segment: Segment): string =>
  join(summaryFolder(store), summaryName(segment));
export const ROLL_UP = '.all';

/** The checksum includes the ids of the store and the segment, so a summary left by another store is never used. */
function checksum(store: StoreIdentity, segment: Segment, content: string | Buffer): string {
  return crc32(content, crc32(`${store.id} ${placeKey(segment)} ${summaryName(segment)}`)).toString(16);
}

export function encodePart(store: StoreIdentity, segment: Segment, chunks: ChunkInfo[], stats: PackedStats): Buffer {
  const content = `${JSON.stringify(chunks)}\t${JSON.stringify(stats)}`;
  return Buffer.from(`${checksum(store, segment, content)}\t${content}\n`);
}

/** Reads parts until one is damaged, leaves a gap, or goes past the segment's committed bytes. */
export async function readSummary(
  store: StoreIdentity,
  segment: Segment,
  ending: '' | typeof ROLL_UP = '',
): Promise<SummaryPart[]> {
  const bytes = await readFile(summaryPath(store, segment) + ending).catch(() => Buffer.alloc(0));
  const parts: SummaryPart[] = [];
  for (let start = 0, end = bytes.indexOf(NEWLINE); end >= 0; start = end + 1, end = bytes.indexOf(NEWLINE, start)) {
    const line = bytes.subarray(start, end);
    const content = line.subarray(line.indexOf(TAB) + 1);
    if (line.toString('latin1', 0, line.indexOf(TAB)) !== checksum(store, segment, content)) break;
    const middle = content.indexOf(TAB);
    const chunks: ChunkInfo[] = JSON.parse(content.toString('utf8', 0, middle));
    if (chunks[0]?.from !== coveredBy(parts) || chunks.some(({ to }) => to > segment.bytes)) break;
    parts.push({ chunks, stats: () => JSON.parse(content.toString('utf8', middle + 1)), end: end + 1 });
  }
  return parts;
}

/** Prefers the roll-up, which is several times smaller. If there is none, or it is not usable, reads all the parts. */
export async function readFewestParts(
  store: StoreIdentity,
  segment: Segment,
  isUsable: (part: SummaryPart) => boolean = () => true,
): Promise<SummaryPart[]> {
  const [all] = segment.state === 'open' ? [] : await readSummary(store, segment, ROLL_UP);
  return all && isUsable(all) ? [all] : readSummary(store, segment);
}

/** How many of the segment's bytes the parts cover. */
export function coveredBy(parts: SummaryPart[]): number {
  return parts.at(-1)?.chunks.at(-1)?.to ?? 0;
}
