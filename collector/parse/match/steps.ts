// Tokens as a graph without cycles, in which each step knows the next. Both back ends walk it in the same order.
import type { Field, TimePiece } from '../tokens.ts';

export type Step =
  LiteralStep | RunStep | NumberStep | OneOfStep | TimeStep | ColourStep | ChoiceStep | CellStep | { kind: 'end' };

export interface Program {
  first: Step;
  /** The tokens that capture text, in the format's order. A step's `slot` is a place in this list. */
  slots: (Field | TimePiece)[];
  /** How many steps have a `row`, in which the matcher notes the positions that it has tried. */
  rows: number;
  hasColour: boolean;
  /** Whether a literal holds a line end. */
  breaksLines: boolean;
  /** Whether an event's first line alone may be too little to match. */
  spansLines: boolean;
}

export interface LiteralStep {
  kind: 'literal';
  text: string;
  next: Step;
}

/** Characters of one class. */
export interface RunStep {
  kind: 'run';
  row: number;
  slot?: number;
  /** By character code, up to BEYOND_ASCII. */
  allowed: readonly boolean[];
  min: number;
  /** Which end is tried first. A `list` tries its last word first, and within a word the nearest end. */
  order: 'lazy' | 'greedy' | 'list';
  /** The character that makes a pair with a following quote. With one, a bare quote ends the run. */
  guard?: '\\' | '"';
  /** It takes square brackets only as whole groups. */
  balanced?: boolean;
  /** It takes quotes only as whole quoted texts. */
  pairsQuotes?: boolean;
  next: Step;
}

/** All the digits there are: first with any fraction, then without. */
export interface NumberStep {
  kind: 'number';
  row: number;
  slot: number;
  digits: readonly [number, number];
  /** It may have a sign, or be `-` alone. */
  signed: boolean;
  fraction: boolean;
  empty: boolean;
  next: Step;
}

export interface OneOfStep {
  kind: 'oneOf';
  row: number;
  slot: number;
  /** The longest first. */
  texts: readonly string[];
  next: Step;
}

export interface TimeStep {
  kind: 'time';
  slot: number;
  piece: TimePiece;
  next: Step;
}

export interface ColourStep {
  kind: 'colour';
  next: Step;
}

export interface ChoiceStep {
  kind: 'choice';
  row: number;
  options: Step[];
}

/** Exactly `width` characters, which without their padding must match `inner`. */
export interface CellStep {
  kind: 'cell';
  row: number;
  /** With `ahead` the step takes no text, and the cell may be cut short by the line's end. A width of 0 reaches there. */
  side: 'left' | 'right' | 'ahead';
  width: number;
  inner: Program;
  next: Step;
}

/** Spaces and tabs, then a line end. */
export const END: Step = { kind: 'end' };

/** Stands for every character above 127 in a class. */
export const BEYOND_ASCII = 128;

/** Numbers have a most digits so that trying one at each place in a line stays linear. */
export const MAX_DIGITS = 40;

/** Whether every way on from this step takes a quote first. */
export function startsWithQuote(step: Step, seen = new Set<Step>()): boolean {
  if (step.kind !== 'choice') return step.kind === 'literal' && step.text.startsWith('"');
  if (seen.has(step)) return true;
  seen.add(step);
  return step.options.every((option) => startsWithQuote(option, seen));
}

/** Whether the format can end here with no more text. */
export function mayEnd(step: Step, seen = new Set<Step>()): boolean {
  if (seen.has(step)) return false;
  seen.add(step);
  if (step.kind === 'choice') return step.options.some((option) => mayEnd(option, seen));
  if (step.kind === 'colour' || (step.kind === 'run' && step.min === 0)) return mayEnd(step.next, seen);
  return step.kind === 'end';
}
