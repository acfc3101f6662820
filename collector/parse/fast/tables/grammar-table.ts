// Turns a grammar into the tables that the WebAssembly module follows. A format reaches the module only as this data.
import type { CompiledFormat, Grammar } from '../../grammar.ts';
import { mayEnd, type Program, type Step } from '../../match/steps.ts';
import { UNIT_SHIFT } from '../../record/values.ts';
import type { Field, TimePart, TimePiece } from '../../tokens.ts';
import { Format, MINUTE_TEXT_BYTES } from '../layout/records.ts';
import type { Settings } from '../layout/settings.ts';
import { Slot } from '../layout/steps.ts';
import { recordTables } from './record-table.ts';
import { StepTable } from './step-table.ts';
import { TableWriter, UnsupportedGrammar } from './table-writer.ts';

export interface GrammarTables {
  bytes: Buffer;
  settings: Partial<Settings>;
  /** What the numbers that the module passes to its host stand for. `slots` has the address of each of the program's. */
  formats: (CompiledFormat & { slots: number[] })[];
  pieces: TimePiece[];
}

/** Throws UnsupportedGrammar if the grammar can have no fast path. */
export function grammarTables(grammar: Grammar): GrammarTables {
  const { leading, areAll, firstLines } = grammar.formats;
  if (leading.length === 0) throw new UnsupportedGrammar();
  const tables = new TableWriter();
  const pieces: TimePiece[] = [];
  const slotsOf = (program: Program): number[] =>
    program.slots.map((one) => tables.struct(Slot, { scale: scaleOf(one) }));
  const firstStep = (program: Program, slots: number[]): number =>
    new StepTable(tables, slots, pieces).addressOf(program.first);
  const formats = leading.map((format) => ({ ...format, slots: slotsOf(format.program) }));
  const entries: Partial<Format>[] = formats.map(({ program, slots }, index) => ({
    index,
    firstStep: firstStep(program, slots),
    makesRecord: 1,
    allowsJoining: Number(leading.slice(0, index + 1).every((earlier) => ignoresLaterLines(earlier.program))),
    ...recordTables(tables, program, slots),
    ...timeTables(tables, program, slots),
  }));
  for (const program of firstLines) entries.push({ firstStep: firstStep(program, []), slots: tables.slotList([]) });
  const settings = {
    formats: tables.list(Format, entries),
    hasAllLayouts: Number(areAll),
    multiline: Number(grammar.multiline),
    hasColour: Number(leading.some(({ program }) => program.hasColour)),
  };
  return { bytes: tables.bytes, settings, formats, pieces };
}

/** Whether the piece says something about the date, the hour or the minute. */
export function fixesMinute({ part }: TimePiece): boolean {
  return !['second', 'fraction', 'millisecond', 'weekday', 'zone'].includes(part);
}

function scaleOf(token: Field | TimePiece): number {
  if (token.kind !== 'time') return 0;
  return token.part === 'epoch' ? 3 - UNIT_SHIFT[token.unit ?? 's'] : Number(token.part === 'fraction');
}

function timeTables(tables: TableWriter, program: Program, slots: number[]): Partial<Format> {
  const where = (test: (piece: TimePiece) => boolean): number =>
    tables.slotList(slots.filter((_, index) => program.slots[index]?.kind === 'time' && test(program.slots[index])));
  const withPart = (...parts: TimePart[]): number => where(({ part }) => parts.includes(part));
  return {
    hasTime: Number(program.slots.some(({ kind }) => kind === 'time')),
    minutePieces: where((piece) => fixesMinute(piece) || piece.part === 'zone'),
    seconds: withPart('second'),
    fractions: withPart('fraction', 'millisecond'),
    epochs: withPart('epoch'),
    minuteText: tables.buffer(MINUTE_TEXT_BYTES),
  };
}

/** Whether the format matches an event's first line in the same way whatever lines follow it. */
function ignoresLaterLines({ first, spansLines }: Program): boolean {
  const steps = new Set<Step>([first]);
  for (const step of steps) {
    const takesLineBreaks = step.kind === 'run' && step.allowed[0x0a];
    if (takesLineBreaks && !(step.order === 'lazy' && step.min === 0 && mayEnd(step.next))) return false;
    if (step.kind !== 'end') for (const next of step.kind === 'choice' ? step.options : [step.next]) steps.add(next);
  }
  return !spansLines;
}
