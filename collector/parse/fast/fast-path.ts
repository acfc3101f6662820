// The fast path: WebAssembly, generated for a grammar, that turns the bytes of lines into the bytes of records.
// It takes only lines for which it is sure of the general matcher's answer, and stops at any other.
import type { Output } from '../output.ts';
import { recordStart } from '../record/json.ts';
import type { Encoding } from '../text/encoding.ts';
import { type Clock, Moment } from '../time/moment.ts';
import { pieceEnd, pieceValue } from '../time/pieces.ts';
import { DAY, MINUTE } from '../time/zones.ts';
import type { ParseContext } from '../types.ts';
import { DOMAINS, IMAGE, INPUT, MAX_FAST_BYTES, MEMORY, ORIGIN, RECORDS, slotAddress } from './memory.ts';
import type { Generated } from './program.ts';
import { MISMATCH } from './runtime/lines.ts';
import { MINUTE_MEMO } from './time.ts';
import { compileToWasm } from './wasm/compiler.ts';

/** One call of a parser. */
export interface Call {
  bytes: Buffer;
  context: ParseContext;
  encoding: Encoding;
  clock: Clock;
  origin: string;
}

export interface Taken {
  /** Where the next line starts. */
  at: number;
  lines: number;
  filtered: number;
}

type Setting = 'isUtf8' | 'maxLineBytes' | 'hasLocator' | 'hasDomains' | 'originEnd' | 'arrivalInMinute';
type Result = 'lines' | 'records' | 'filtered' | 'day' | 'written';
type Exports = Record<Setting | Result, { value: number }> & {
  run(at: number, end: number, out: number): number;
  readLine(at: number, out: number): number;
};

const MAX_GEO_BYTES = 4096;

/** Whose data the memory holds. */
let loaded: { call?: Call; path?: FastPath } = {};

export class FastPath {
  private readonly exports: Exports;
  /** Each answer about a zone gets a new value, so that its minute is worked out anew. */
  private zones = 0;

  /** Whether the call's settings fit in the memory. */
  static serves({ encoding, origin, context: { domains = [] } }: Call): boolean {
    const fit = domains.join().length < DOMAINS.size - 2;
    return (
      encoding.extendsAscii &&
      origin.length * 3 < ORIGIN.size &&
      fit &&
      domains.every((one) => /^[!-~]{1,255}$/.test(one))
    );
  }

  constructor(
    readonly generated: Generated,
    memory: WebAssembly.Memory,
  ) {
    const host = {
      memory,
      readPiece: this.readPiece.bind(this),
      readMinute: this.readMinute.bind(this),
      locateIPv4: (out: number, address: number): number =>
        put(loaded.call?.context.locator?.ofIPv4(address >>> 0), out),
      locateText: (out: number, at: number, end: number): number =>
        put(loaded.call?.context.locator?.ofText(MEMORY.toString('utf8', at, end)), out),
    };
    const module = new WebAssembly.Module(compileToWasm(generated.source));
    this.exports = new WebAssembly.Instance(module, { host }).exports as Exports;
  }

  /** Whether the line surely starts an event. */
  starts(call: Call, at: number, output: Output): boolean {
    this.load(call);
    return this.exports.readLine(INPUT.start + at, RECORDS.start + output.at) > MISMATCH;
  }

  /** Takes lines that start from `at` and before `end`, perhaps none. No event may be open. */
  take(call: Call, at: number, end: number, output: Output): Taken {
    const { exports } = this;
    this.load(call);
    const next = exports.run(INPUT.start + at, INPUT.start + end, RECORDS.start + output.at) - INPUT.start;
    if (next === at) return { at, lines: 0, filtered: 0 };
    const records = exports.records.value;
    if (records > 0) output.commit(exports.day.value, exports.written.value - RECORDS.start, records);
    return { at: Math.min(next, call.bytes.length), lines: exports.lines.value, filtered: exports.filtered.value };
  }

  private load(call: Call): void {
    if (loaded.call === call && loaded.path === this) return;
    const { exports } = this;
    const { domains = [], locator, maxLineBytes = MAX_FAST_BYTES } = call.context;
    // A line that this cuts short is too long to be taken.
    if (loaded.call !== call) MEMORY[INPUT.start + call.bytes.copy(MEMORY, INPUT.start, 0, INPUT.size)] = 0x0a;
    loaded = { call, path: this };
    MEMORY.set(this.generated.image, IMAGE.start);
    MEMORY.write(`${domains.map((one) => String.fromCharCode(one.length) + one).join('')}\0`, DOMAINS.start, 'latin1');
    exports.originEnd.value = ORIGIN.start + MEMORY.write(call.origin, ORIGIN.start);
    exports.isUtf8.value = Number(call.encoding.name === 'utf-8');
    exports.maxLineBytes.value = Math.min(maxLineBytes, MAX_FAST_BYTES);
    exports.hasLocator.value = Number(locator !== undefined);
    exports.hasDomains.value = Number(domains.length > 0);
    exports.arrivalInMinute.value = call.clock.arrival % MINUTE;
  }

  /** Gives the length of the name or zone that starts the text, or -1, and writes its value. */
  private readPiece(index: number, at: number, end: number, value: number): number {
    const piece = this.generated.pieces[index];
    const [text = ''] = MEMORY.toString('utf8', at, end).split('\n', 1);
    const length = piece ? pieceEnd(piece, text, 0) : -1;
    if (!piece || length < 0) return -1;
    const found = text.slice(0, length);
    this.zones = (this.zones + 1) % 2 ** 30;
    MEMORY.writeInt32LE(piece.part === 'zone' ? this.zones : pieceValue(piece, found) || 0, value);
    return Buffer.byteLength(found);
  }

  /** Fills the memo from the slots, if their time is `within` milliseconds after a whole minute. */
  private readMinute(index: number, within: number, memo: number): boolean {
    const compiled = this.generated.formats[index];
    if (!compiled || !loaded.call) return false;
    const moment = new Moment();
    compiled.program.slots.forEach((piece, slot) => {
      const [start, end] = [
        MEMORY.readInt32LE(slotAddress(slot, 'start')),
        MEMORY.readInt32LE(slotAddress(slot, 'end')),
      ];
      if (piece.kind === 'time' && start) moment.put(piece, MEMORY.toString('utf8', start, end));
    });
    const time = moment.resolve(compiled.format, loaded.call.clock);
    if (typeof time === 'string' || (time - within) % MINUTE !== 0) return false;
    MEMORY.write(recordStart(time, ''), memo, MINUTE_MEMO.textLength);
    MEMORY.writeInt32LE(Math.floor(time / DAY), memo + MINUTE_MEMO.day);
    return true;
  }
}

function put(geo: Uint8Array | undefined, out: number): number {
  if (!geo) return out;
  if (geo.length > MAX_GEO_BYTES) return 0;
  MEMORY.set(geo, out);
  return out + geo.length;
}
