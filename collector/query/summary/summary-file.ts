// A segment's summary: a file with one line for each part of the segment, `checksum TAB spans TAB tally`.
// A large segment that is finished has a roll-up too: a file of the same form, with all its parts merged into one.
// Either is only ever a shortcut. What it does not cover, or what fails a check, is read from the segment instead.
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { NEWLINE, placeKey, type Segment } from '../../store/segment.ts';
import type { PackedTally } from '../stats/overview-stats.ts';
import type { Span } from './chunk-info.ts';

/** Each version has a folder of its own, so no release reads or changes the summaries of another. */
const VERSION = 1;
const TAB = 0x09;

/** The store that summaries belong to. */
export interface Home {
  dataDir: string;
  id: string;
}

export interface Part {
  spans: Span[];
  tally(): PackedTally;
  /** Where its line ends in the file. */
  end: number;
}

export const summaryFolder = ({ dataDir }: Home): string => join(dataDir, 'summaries', `v${VERSION}`);
export const summaryName = ({ id, revision }: Segment): string => `${id}.${revision}`;
export const summaryPath = (home: Home, segment: Segment): string => join(summaryFolder(home), summaryName(segment));
export const ROLL_UP = '.all';

/** It covers the segment's identity too, so a summary that outlived its store is not taken for that of a new one. */
function checksum(home: Home, segment: Segment, content: string | Buffer): string {
  return crc32(content, crc32(`${home.id} ${placeKey(segment)} ${summaryName(segment)}`)).toString(16);
}

export function encodePart(home: Home, segment: Segment, spans: Span[], tally: PackedTally): Buffer {
  const content = `${JSON.stringify(spans)}\t${JSON.stringify(tally)}`;
  return Buffer.from(`${checksum(home, segment, content)}\t${content}\n`);
}

/** The parts that follow one another from the segment's start, within its committed bytes. */
export async function readSummary(home: Home, segment: Segment, ending: '' | typeof ROLL_UP = ''): Promise<Part[]> {
  const bytes = await readFile(summaryPath(home, segment) + ending).catch(() => Buffer.alloc(0));
  const parts: Part[] = [];
  for (let start = 0, end = bytes.indexOf(NEWLINE); end >= 0; start = end + 1, end = bytes.indexOf(NEWLINE, start)) {
    const line = bytes.subarray(start, end);
    const content = line.subarray(line.indexOf(TAB) + 1);
    if (line.toString('latin1', 0, line.indexOf(TAB)) !== checksum(home, segment, content)) break;
    const middle = content.indexOf(TAB);
    const spans: Span[] = JSON.parse(content.toString('utf8', 0, middle));
    if (spans[0]?.from !== coveredBy(parts) || spans.some(({ to }) => to > segment.bytes)) break;
    parts.push({ spans, tally: () => JSON.parse(content.toString('utf8', middle + 1)), end: end + 1 });
  }
  return parts;
}

/** The roll-up, if there is one that will do, since it is several times smaller. Else the parts. */
export async function readFewestParts(
  home: Home,
  segment: Segment,
  willDo: (part: Part) => boolean = () => true,
): Promise<Part[]> {
  const [all] = segment.state === 'open' ? [] : await readSummary(home, segment, ROLL_UP);
  return all && willDo(all) ? [all] : readSummary(home, segment);
}

/** How many of the segment's bytes the parts stand for. */
export function coveredBy(parts: Part[]): number {
  return parts.at(-1)?.spans.at(-1)?.to ?? 0;
}
