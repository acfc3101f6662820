// Turns a grammar into the tables that the WebAssembly module follows. A format reaches the module only as this data.
import { ENVELOPE_PROGRAMS, type EnvelopeKind, isContainer, LINE } from '../../envelope/formats.ts';
import { KUBELET_FIELDS } from '../../envelope/kubelet.ts';
import type { Wrapping } from '../../envelope/recognise.ts';
import type { CompiledFormat, Grammar } from '../../grammar.ts';
import { mayEnd, type Program, type Step } from '../../match/steps.ts';
import { UNIT_SHIFT } from '../../record/values.ts';
import type { Field, TimePart, TimePiece } from '../../tokens.ts';
import { Format, MINUTE_TEXT_BYTES, type Settings } from '../assembly/layout/formats.ts';
import { Slot } from '../assembly/layout/slots.ts';
import type { Entry } from '../memory.ts';
import { recordTables } from './record-table.ts';
import { StepTable } from './step-table.ts';
import { TableWriter, UnsupportedGrammar } from './table-writer.ts';

export interface GrammarTables {
  bytes: Buffer;
  settings: Entry<Settings>;
  /** The module names a format or a piece of time by its index in these lists. `slots` holds addresses. */
  formats: (CompiledFormat & { slots: number[] })[];
  pieces: TimePiece[];
  /** The one of `formats` that is the lines' envelope. */
  envelope: CompiledFormat | undefined;
  isContainer: boolean;
}

/** Throws UnsupportedGrammar if the grammar can have no fast path. */
export function grammarTables(grammar: Grammar, wrapping: Wrapping | undefined): GrammarTables {
  const { leading, areAll, firstLines } = grammar.formats;
  if (leading.length === 0) throw new UnsupportedGrammar();
  const kind = wrapping === 'none' ? undefined : wrapping;
  const envelopes = kind ? [envelopeFormat(kind, leading)] : [];
  const tables = new TableWriter();
  const pieces: TimePiece[] = [];
  const slotFor = (token: Field | TimePiece): number => tables.struct(Slot, { scale: scaleOf(token) });
  const formats = [...leading, ...envelopes].map((one) => ({ ...one, slots: one.program.slots.map(slotFor) }));
  const entries = formats.map(({ program, slots }, index): Entry<Format> => {
    const required = stepsBeforeChoice(program.first);
    const optional = slots.filter((_, slot) => !required.some((step) => 'slot' in step && step.slot === slot));
    return {
      index,
      firstStep: new StepTable(tables, slots, pieces).format(program.first, required),
      allowsJoining: leading.slice(0, index + 1).every((earlier) => ignoresLaterLines(earlier.program)),
      line: slots[program.slots.findIndex((token) => token.kind === 'field' && token.name === LINE)] ?? 0,
      ...recordTables(tables, program, slots, optional),
      ...timeTables(tables, program, slots),
    };
  });
  const [envelope] = entries.splice(leading.length);
  for (const { first } of firstLines) entries.push({ firstStep: new StepTable(tables, [], pieces).format(first, []) });
  const settings: Entry<Settings> = {
    formats: tables.list(Format, entries),
    hasAllLayouts: areAll,
    multiline: grammar.multiline,
    hasColour: leading.some(({ program }) => program.hasColour),
    envelope: envelope ? tables.struct(Format, envelope) : 0,
    isLineEscaped: wrapping === 'docker',
    hasOctalEscapes: wrapping === 'syslog',
    isWrappingUnknown: wrapping === undefined,
  };
  return {
    bytes: Buffer.concat(tables.entries),
    settings,
    formats,
    envelope: envelope && formats.at(-1),
    isContainer: kind !== undefined && isContainer(kind),
    pieces,
  };
}

/** The module adds an envelope's fields as they are, so no format may have a field of the same name. */
function envelopeFormat(kind: EnvelopeKind, formats: CompiledFormat[]): CompiledFormat {
  const program = ENVELOPE_PROGRAMS[kind];
  const fieldsOf = ({ slots }: Program): Field[] => slots.filter((token) => token.kind === 'field');
  const own = fieldsOf(program).flatMap(({ name, target }) => (target ? [] : name));
  const added = isContainer(kind) ? [...own, ...KUBELET_FIELDS] : own;
  const isAdded = ({ name }: Field): boolean => added.includes(name);
  if (formats.some((one) => fieldsOf(one.program).some(isAdded))) throw new UnsupportedGrammar();
  return { format: { tokens: [] }, program };
}

function stepsBeforeChoice(step: Step): Step[] {
  return step.kind === 'choice' || step.kind === 'end' ? [] : [step, ...stepsBeforeChoice(step.next)];
}

/** Whether the piece says something about the date, the hour or the minute. */
export function fixesMinute({ part }: TimePiece): boolean {
  return !['second', 'fraction', 'millisecond', 'weekday', 'zone'].includes(part);
}

function scaleOf(token: Field | TimePiece): number {
  if (token.kind !== 'time') return 0;
  return token.part === 'epoch' ? 3 - UNIT_SHIFT[token.unit ?? 's'] : Number(token.part === 'fraction');
}

function timeTables(tables: TableWriter, program: Program, slots: number[]): Entry<Format> {
  const where = (test: (piece: TimePiece) => boolean): number =>
    tables.slotList(slots.filter((_, index) => program.slots[index]?.kind === 'time' && test(program.slots[index])));
  const withPart = (...parts: TimePart[]): number => where(({ part }) => parts.includes(part));
  return {
    hasTime: program.slots.some(({ kind }) => kind === 'time'),
    minutePieces: where((piece) => fixesMinute(piece) || piece.part === 'zone'),
    seconds: withPart('second'),
    fractions: withPart('fraction', 'millisecond'),
    epochs: withPart('epoch'),
    minuteText: tables.buffer(MINUTE_TEXT_BYTES),
  };
}

/** Whether the format matches an event's first line in the same way whatever lines follow it. */
function ignoresLaterLines({ first, spansLines }: Program): boolean {
  const steps = new Set([first]);
  for (const step of steps) {
    const takesLineBreaks = step.kind === 'run' && step.allowed[0x0a];
    if (takesLineBreaks && !(step.order === 'lazy' && step.min === 0 && mayEnd(step.next))) return false;
    if (step.kind !== 'end') for (const next of step.kind === 'choice' ? step.options : [step.next]) steps.add(next);
  }
  return !spansLines;
}
