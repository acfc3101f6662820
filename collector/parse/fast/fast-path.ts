// The fast path turns the bytes of lines into the bytes of records, with no string or object for a line.
// It takes only lines for which it is sure of the general matcher's answer, and stops at any other.
//
// assembly/ is one WebAssembly module for all formats, and tables/ describes a grammar to it. This file is the module's
// host: it loads the data of each call, and answers the module's questions.

import type { Wrapping } from '../envelope/recognise.ts';
import type { Grammar } from '../grammar.ts';
import type { Output } from '../output.ts';
import { isFiltered, recordStart } from '../record/json.ts';
import type { Encoding } from '../text/encoding.ts';
import { type Clock, Moment, type TimeSource } from '../time/moment.ts';
import { pieceEnd, pieceValue } from '../time/pieces.ts';
import { DAY, MINUTE } from '../time/zones.ts';
import type { ParseContext } from '../types.ts';
import * as addresses from './assembly/layout/addresses.ts';
import { INPUT, MAX_FAST_BYTES, RECORDS } from './assembly/layout/addresses.ts';
import { MINUTE_TEXT_BYTES, NO_DAY, Settings } from './assembly/layout/formats.ts';
import { bytesOfStruct, MEMORY, WASM_MEMORY } from './memory.ts';
import { moduleBytes } from './module-bytes.ts';
import { fixesMinute, type GrammarTables, grammarTables } from './tables/grammar-table.ts';
import { UnsupportedGrammar } from './tables/table-writer.ts';

/** One call of a parser. */
export interface Call {
  bytes: Buffer;
  context: ParseContext;
  encoding: Encoding;
  clock: Clock;
  origin: string;
  hasDirectives: boolean;
  /** The fields that the file's path gives to a container's lines, as JSON. */
  containerJson(): string;
  /** Hears what the times of records rest on. */
  onTime(source: TimeSource): void;
}

/** What assembly/main.ts exports. */
type Exports = Record<'lines' | 'records' | 'filtered' | 'day' | 'written' | 'channelEnd', { value: number }> & {
  takeLines(at: number, end: number, out: number): number;
  afterStart(at: number, out: number): number;
};

/** A grammar gets its tables after this many lines for the general matcher. They are not worth writing for fewer. */
const WARM_UP_LINES = 20;
const MAX_GEO_BYTES = 4096;

/** Undefined until the module is first needed, and null where it can't run. */
let wasm: Exports | null | undefined;
/** Whose data the memory holds. */
let loaded: { call: Call; tables: GrammarTables; envelopeTime?: number } | undefined;
/** How many zones have been read. */
let zoneCount = 0;

export class FastPath {
  private static readonly byGrammar = new WeakMap<Grammar, Map<Wrapping | undefined, FastPath>>();
  private slowLines = 0;
  /** Undefined at first, and for good if the grammar can have no fast path. */
  private tables: GrammarTables | undefined;

  static of(grammar: Grammar, wrapping: Wrapping | undefined): FastPath {
    const paths = FastPath.byGrammar.get(grammar) ?? new Map<Wrapping | undefined, FastPath>();
    const known = paths.get(wrapping);
    if (known) return known;
    const path = new FastPath(grammar, wrapping);
    FastPath.byGrammar.set(grammar, paths.set(wrapping, path));
    return path;
  }

  /** Whether the call's settings fit in the memory. */
  static serves({ encoding, origin, context: { host = '', domains = [] } }: Call): boolean {
    const fits =
      (origin.length + host.length) * 4 < addresses.ORIGIN_SIZE && domains.join().length < addresses.DOMAINS_SIZE - 2;
    return fits && encoding.extendsAscii && domains.every((one) => /^[!-~]{1,255}$/.test(one));
  }

  private constructor(
    private readonly grammar: Grammar,
    private readonly wrapping: Wrapping | undefined,
  ) {}

  countSlowLine(): void {
    if (++this.slowLines === WARM_UP_LINES) this.warmUp();
  }

  warmUp(): void {
    try {
      this.tables ??= grammarTables(this.grammar, this.wrapping);
      if (wasm === undefined) wasm = instantiate();
    } catch (error) {
      if (!(error instanceof UnsupportedGrammar)) throw error;
    }
  }

  /** For each line from `at` on that surely starts an event, the fields of its envelope as JSON. It ends at any other. */
  *starts(call: Call, at: number, end: number, output: Output): Iterable<string> {
    if (!wasm || !this.tables) return;
    load(call, this.tables);
    for (let next = INPUT + at; next < INPUT + end; ) {
      next = wasm.afterStart(next, RECORDS + output.at);
      if (!next) return;
      yield this.tables.envelope ? MEMORY.toString('utf8', addresses.CHANNEL, wasm.channelEnd.value) : '';
    }
  }

  /** Takes lines that start from `at` and before `end`, and returns the next `at`. No event may be open. */
  take(call: Call, at: number, end: number, output: Output): { at: number; lines: number; filtered: number } {
    if (!wasm || !this.tables) return { at, lines: 0, filtered: 0 };
    load(call, this.tables);
    const next = wasm.takeLines(INPUT + at, INPUT + end, RECORDS + output.at) - INPUT;
    const records = wasm.records.value;
    if (records > 0) output.commit(wasm.day.value, wasm.written.value - RECORDS, records);
    return { at: Math.min(next, call.bytes.length), lines: wasm.lines.value, filtered: wasm.filtered.value };
  }
}

function instantiate(): Exports | null {
  // The module is not valid on a processor without vector instructions.
  const bytes = moduleBytes();
  if (!WASM_MEMORY || !WebAssembly.validate(bytes)) return null;
  const imports = { env: { memory: WASM_MEMORY }, host: { readPiece, readMinute, locateIPv4, locateText } };
  return new WebAssembly.Instance(new WebAssembly.Module(bytes), imports).exports as Exports;
}

function load(call: Call, tables: GrammarTables): void {
  if (loaded?.call === call && loaded.tables === tables) return;
  const { host, domains = [], locator, maxLineBytes = MAX_FAST_BYTES } = call.context;
  // If the copy ends within a line, that line is too long for the fast path anyway.
  if (loaded?.call !== call) MEMORY[INPUT + call.bytes.copy(MEMORY, INPUT, 0, addresses.INPUT_SIZE)] = 0x0a;
  loaded = { call, tables };
  MEMORY.set(tables.bytes, addresses.TABLES);
  const domainList = `${domains.map((one) => String.fromCharCode(one.length) + one).join('')}\0`;
  MEMORY.write(domainList, addresses.DOMAINS, 'latin1');
  const originEnd = addresses.ORIGIN + MEMORY.write(call.origin, addresses.ORIGIN);
  const containerEnd = originEnd + (tables.isContainer ? MEMORY.write(call.containerJson(), originEnd) : 0);
  const settings = bytesOfStruct(Settings, tables.settings, {
    hasDirectives: call.hasDirectives,
    isUtf8: call.encoding.name === 'utf-8',
    maxLineBytes: Math.min(maxLineBytes, MAX_FAST_BYTES),
    hasLocator: locator !== undefined,
    originEnd,
    containerEnd,
    givenHostEnd: containerEnd + (host ? MEMORY.write(`,"host":${JSON.stringify(host)}`, containerEnd) : 0),
    isGivenHostFiltered: isFiltered(host, domains),
    arrivalInMinute: call.clock.arrival % MINUTE,
  });
  MEMORY.set(settings, addresses.SETTINGS);
}

// assembly/host.ts describes the functions below, which the module calls.

function readPiece(index: number, at: number, end: number, value: number): number {
  const piece = loaded?.tables.pieces[index];
  const [text = ''] = MEMORY.toString('utf8', at, end).split('\n', 1);
  const length = piece ? pieceEnd(piece, text, 0) : -1;
  if (!piece || length < 0) return -1;
  const found = text.slice(0, length);
  // A zone has no number of its own. A new one for each answer makes the module ask for the minute again.
  MEMORY.writeInt32LE(piece.part === 'zone' ? ++zoneCount % 2 ** 30 : pieceValue(piece, found) || 0, value);
  return Buffer.byteLength(found);
}

function readMinute(index: number, milliseconds: number, text: number): number {
  const compiled = loaded?.tables.formats[index];
  if (!compiled || !loaded) return NO_DAY;
  const moment = new Moment();
  let hasMinute = compiled.program.slots.every(({ kind }) => kind !== 'time');
  for (const [slot, piece] of compiled.program.slots.entries()) {
    const [start = 0, end = 0] = piece.kind === 'time' ? new Int32Array(MEMORY.buffer, compiled.slots[slot], 2) : [];
    if (piece.kind !== 'time' || !start) continue;
    moment.put(piece, MEMORY.toString('utf8', start, end));
    hasMinute ||= fixesMinute(piece);
  }
  const { call, tables, envelopeTime } = loaded;
  const isEnvelope = compiled === tables.envelope;
  const arrival = (isEnvelope ? undefined : envelopeTime) ?? call.clock.arrival;
  const time = moment.resolve(compiled.format, { ...call.clock, arrival, last: undefined });
  // The answer is reused for other lines, so it must be a whole minute plus this line's seconds.
  if (!hasMinute || typeof time === 'string' || (time - milliseconds) % MINUTE !== 0) return NO_DAY;
  // Only the general matcher follows a stream's order through a repeated hour.
  if (moment.source === 'order') return NO_DAY;
  if (isEnvelope) loaded.envelopeTime = time;
  else if (!tables.envelope) call.onTime(moment.source);
  MEMORY.write(recordStart(time, ''), text, MINUTE_TEXT_BYTES);
  return Math.floor(time / DAY);
}

const locateIPv4 = (out: number, address: number): number =>
  writeGeo(out, loaded?.call.context.locator?.ofIPv4(address >>> 0));
const locateText = (out: number, at: number, end: number): number =>
  writeGeo(out, loaded?.call.context.locator?.ofText(MEMORY.toString('utf8', at, end)));

function writeGeo(out: number, geo: Uint8Array | undefined): number {
  if (!geo) return out;
  if (geo.length > MAX_GEO_BYTES) return 0;
  MEMORY.set(geo, out);
  return out + geo.length;
}
