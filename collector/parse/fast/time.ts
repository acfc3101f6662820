// Generates the code that writes a record's time. The host works out each new minute, by the general rules.
import type { Program } from '../match/steps.ts';
import { UNIT_SHIFT } from '../record/values.ts';
import type { TimePart, TimePiece } from '../tokens.ts';
import type { Image } from './image.ts';
import { ORIGIN, slotAddress } from './memory.ts';
import { UNUSUAL } from './runtime/lines.ts';

/** What the host writes of a minute: the start of its records, up to the seconds, and its day since 1970. */
export const MINUTE_MEMO = { textLength: '{"time":"2026-03-04T05:06:'.length, day: 28, size: 32 } as const;

const WITHIN_MINUTE: TimePart[] = ['second', 'fraction', 'millisecond'];

interface Piece {
  slot: number;
  piece: TimePiece;
}

const load = ({ slot }: Piece, part: 'start' | 'end' | 'value'): string => `load32(${slotAddress(slot, part)})`;

/** Runs the code of the first piece that the line has. */
function first(pieces: Piece[], code: (one: Piece) => string): string {
  return pieces.map((one) => `if (${load(one, 'start')}) { ${code(one)} }`).join(' else ');
}

function milliseconds(one: Piece): string {
  if (one.piece.part === 'millisecond') return `milli = ${load(one, 'value')} - 1;`;
  return `milli = digitsValue(${load(one, 'start')}, ${load(one, 'end')}, 3);`;
}

/** Its slot's value becomes its minute. Ten digits of seconds would overflow, so the last is taken apart. */
function epoch(one: Piece): string {
  return `
    let start = ${load(one, 'start')};
    let point = indexOf('.', start, ${load(one, 'end')});
    let seconds = point - ${3 - UNIT_SHIFT[one.piece.unit ?? 's']};
    if (seconds - start != 10) return ${UNUSUAL};
    let tens = digitsValue(start, seconds, 9);
    store32(${slotAddress(one.slot, 'value')}, tens / 6 + 1);
    second = tens % 6 * 10 + load8(seconds - 1) - '0';
    let own = digitsValue(seconds + (seconds == point), ${load(one, 'end')}, 3);
    if (own) milli = own;`;
}

export const TIME_ROUTINES = `
// The number that the first 'count' digits make, with zeros for those that are missing.
function digitsValue(at, end, count) {
  let value = 0;
  while (count) { value = value * 10 + (at < end ? load8(at) - '0' : 0); at += 1; count -= 1; }
  return value;
}`;

/** Statements that write all up to the end of the origin. `format` is the number by which the host knows the format. */
export function timeCode(image: Image, { slots }: Program, format: number): string {
  const pieces = slots.flatMap((piece, slot) => (piece.kind === 'time' ? [{ slot, piece }] : []));
  const withPart = (...parts: TimePart[]): Piece[] => pieces.filter(({ piece }) => parts.includes(piece.part));
  const ofMinute = pieces.filter(({ piece }) => ![...WITHIN_MINUTE, 'weekday'].includes(piece.part));
  const counting = ofMinute.filter(({ piece }) => piece.part !== 'zone');
  const memo = image.reserve(MINUTE_MEMO.size + 4 * ofMinute.length);
  const known = (index: number): number => memo + MINUTE_MEMO.size + 4 * index;
  const changes = ofMinute.map((one, index) => `| ${load(one, 'value')} ^ load32(${known(index)})`);
  return `
    let second = ${pieces.length > 0 ? 0 : 'arrivalInMinute / 1000'};
    let milli = ${pieces.length > 0 ? 0 : 'arrivalInMinute % 1000'};
    ${pieces.length > 0 ? `if (!(0 ${counting.map((one) => `| ${load(one, 'start')}`).join('')})) return ${UNUSUAL};` : ''}
    ${first(withPart('second'), (one) => `second = ${load(one, 'value')} - 1;`)}
    ${first(withPart('fraction', 'millisecond'), milliseconds)}
    ${first(withPart('epoch'), epoch)}
    if (second > 59) return ${UNUSUAL};
    if (!load8(${memo}) ${changes.join('')}) {
      if (!readMinute(${format}, second * 1000 + milli, ${memo})) return ${UNUSUAL};
      ${ofMinute.map((one, index) => `store32(${known(index)}, ${load(one, 'value')});`).join('')}
    }
    recordDay = load32(${memo + MINUTE_MEMO.day});
    store128(out, load128(${memo}));
    store128(out + 16, load128(${memo + 16}));
    out += ${MINUTE_MEMO.textLength};
    store32(out, ${Buffer.from('00.0').readInt32LE()} + second / 10 + (second % 10 << 8) + (milli / 100 << 24));
    store32(out + 4, ${Buffer.from('00Z"').readInt32LE()} + milli / 10 % 10 + (milli % 10 << 8));
    out = copy(out + 8, ${ORIGIN.start}, originEnd);`;
}
