// Where a step that starts at some place may end, in the order in which to try.
import { BEYOND_ASCII, MAX_DIGITS, type NumberStep, type RunStep } from './steps.ts';

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const OPEN = 0x5b;
const CLOSE = 0x5d;
/** These two are bounded, so that trying them at each place in a line stays linear. */
export const MAX_GROUP_LENGTH = 256;
const COLOURS = /(?:\x1b\[[\d;]{0,32}m){0,16}/y;

/** The end of the character, or the escaped pair, that the run takes at this place. -1 if it takes none. */
export function advance(step: RunStep, text: string, at: number): number {
  if (at >= text.length) return -1;
  const code = text.charCodeAt(at);
  if (!step.allowed[Math.min(code, BEYOND_ASCII)]) return -1;
  if (step.balanced && (code === OPEN || code === CLOSE)) return code === OPEN ? groupEnd(text, at) : -1;
  if (code === QUOTE && step.pairsQuotes) return text.indexOf('"', at + 1) + 1 || -1;
  if (code === QUOTE && step.guard) return step.guard === '"' && text[at + 1] === '"' ? at + 2 : -1;
  if (code === BACKSLASH && step.guard === '\\' && (text[at + 1] === '"' || text[at + 1] === '\\')) return at + 2;
  return code >= 0xd800 && code < 0xdc00 && at + 1 < text.length ? at + 2 : at + 1;
}

function groupEnd(text: string, start: number): number {
  const limit = Math.min(text.length, start + MAX_GROUP_LENGTH);
  for (let at = start, depth = 0; at < limit && text[at] !== '\n'; at++) {
    if (text[at] === '[') depth++;
    else if (text[at] === ']' && --depth === 0) return at + 1;
  }
  return -1;
}

/** `isNew` tells whether the step is at a place for the first time. Past an old one, all has been tried. */
export function listEnds(step: RunStep, text: string, start: number, isNew: (at: number) => boolean): number[] {
  const words: number[][] = [];
  for (let at = start; at >= 0; ) {
    const ends: number[] = [];
    let gap = 0;
    for (at = advance(step, text, at); at >= 0 && isNew(at); at = advance(step, text, at)) {
      ends.push(at);
      gap = text.startsWith(', ', at) ? 2 : text.startsWith(' : ', at) ? 3 : 0;
      if (gap > 0) break;
    }
    words.push(ends);
    at = gap > 0 ? at + gap : -1;
  }
  const ends = words.reverse().flat();
  return step.min === 0 ? [...ends, start] : ends;
}

export function digitsEnd(text: string, start: number, most: number): number {
  let at = start;
  while (at - start < most && at < text.length && text.charCodeAt(at) >= 0x30 && text.charCodeAt(at) <= 0x39) at++;
  return at;
}

export function numberEnds(step: NumberStep, text: string, start: number): number[] {
  const ends: number[] = [];
  const first = step.signed && (text[start] === '-' || text[start] === '+') ? start + 1 : start;
  const whole = digitsEnd(text, first, step.digits[1]);
  if (whole - first >= Math.max(1, step.digits[0])) {
    const fraction = step.fraction && text[whole] === '.' ? digitsEnd(text, whole + 1, MAX_DIGITS) : whole;
    if (fraction > whole + 1) ends.push(fraction);
    ends.push(whole);
  }
  if (step.signed && text[start] === '-') ends.push(start + 1);
  if (step.empty) ends.push(start);
  return ends;
}

export function coloursEnd(text: string, start: number): number {
  COLOURS.lastIndex = start;
  return COLOURS.test(text) ? COLOURS.lastIndex : start;
}

export function withoutColours(text: string): string {
  return text.replace(/\x1b\[[\d;]*m/g, '');
}

export function unpadded(cell: string, side: 'left' | 'right'): string {
  let start = 0;
  let end = cell.length;
  if (side === 'left') while (cell[start] === ' ') start++;
  else while (cell[end - 1] === ' ') end--;
  return cell.slice(start, end);
}
