// A format may take only addresses where a masked line has a hash. So for the time of one call of the parser, each hash
// is replaced by a made-up address of the same length, from a range that no client has.
import type { Parsed, Parser, ParserState } from '../../parse/types.ts';
import { mapTexts } from '../map-texts.ts';
import { HASH } from './masks.ts';

const STAND_IN = /255\.1\d\d\.1\d\d\.1\d\d/g;
const NO_LINES = Buffer.alloc(0);

function call(lines: Buffer, state: ParserState, parse: (lines: Buffer, state: ParserState) => Parsed): Parsed {
  const [standIns, hashes] = [new Map<string, string>(), new Map<string, string>()];
  const standInFor = (hash: string): string => {
    // A call takes about 1 MiB of lines, so the million that there are suffice.
    const standIn = standIns.get(hash) ?? `255${String(standIns.size).padStart(6, '0').replace(/../g, '.1$&')}`;
    standIns.set(hash, standIn);
    hashes.set(standIn, hash);
    return standIn;
  };
  const hide = (text: string): string => text.replace(HASH, standInFor);
  const restore = (text: string): string => text.replace(STAND_IN, (standIn) => hashes.get(standIn) ?? standIn);
  const [open, text] = [mapTexts(state.open, hide), hide(lines.toString('latin1'))];
  if (hashes.size === 0) return parse(lines, state);
  const parsed = parse(Buffer.from(text, 'latin1'), open === undefined ? state : { ...state, open });
  for (const { bytes } of parsed.records) bytes.write(restore(bytes.toString('latin1')), 'latin1');
  return { ...parsed, rejects: mapTexts(parsed.rejects, restore), state: mapTexts(parsed.state, restore) };
}

/** A stored state may hold hashes. `inLines`: so may the lines, which are stored rejects. */
export function withStandIns(parser: Parser, { inLines }: { inLines: boolean }): Parser {
  return {
    ...parser,
    parse: (bytes, state, context) =>
      call(inLines ? bytes : NO_LINES, state, (lines, given) => parser.parse(inLines ? lines : bytes, given, context)),
    flush: (state, context, at) => call(NO_LINES, state, (_, given) => parser.flush(given, context, at)),
  };
}
