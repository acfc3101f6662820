import { DETECTABLE_TYPES } from './log-types.ts';
import { createParser } from './parser.ts';
import type { ParseContext, ParseSettings } from './types.ts';
import { parseWhole } from './whole.ts';

/** A few hundred lines. Every type reads them all. */
const MAX_SAMPLE_BYTES = 64 * 1024;
/** A loose type also takes the odd lines that the right one rejects, so an earlier type that comes this near wins. */
const NEAR = 0.75;

/** The built-in type that reads the most of a log's first lines. Of `settings`, the encoding and time layout count. */
export function detectLogType(sample: Buffer, { encoding, timeLayout }: ParseSettings): string | undefined {
  const context: ParseContext = { origin: { site: '', source: '' }, arrival: Date.now() };
  const cut = sample.indexOf(0x0a, MAX_SAMPLE_BYTES);
  const start = cut < 0 ? sample : sample.subarray(0, cut);
  const counts = DETECTABLE_TYPES.map(({ names: [logType] }) => {
    const parser = createParser({ logType, encoding, timeLayout }, { fastPath: false, hints: false });
    let count = 0;
    for (const { records } of parseWhole(parser, start, context)) for (const { lines } of records) count += lines;
    return count;
  });
  const enough = Math.max(1, NEAR * Math.max(...counts));
  return DETECTABLE_TYPES[counts.findIndex((count) => count >= enough)]?.names[0];
}
