// Translates the general matcher's steps into the table that assembly/match.ts follows.
import { type CellStep, MAX_DIGITS, type NumberStep, type Step, type TimeStep } from '../../match/steps.ts';
import { spellingOf } from '../../time/pieces.ts';
import type { TimePiece } from '../../tokens.ts';
import { Slot } from '../assembly/layout/slots.ts';
import * as layout from '../assembly/layout/steps.ts';
import { StepKind } from '../assembly/layout/steps.ts';
import type { Entry } from '../memory.ts';
import { runEntry } from './run-table.ts';
import { type TableWriter, UnsupportedGrammar, utf8Of } from './table-writer.ts';

/** Writing the table recurses a few times for each step, so a longer format could overflow the stack. */
const MAX_STEPS = 600;

/** The fields of an entry that say where its text goes and what comes after it. */
type Links = Entry<layout.Step>;

export class StepTable {
  private readonly addresses = new Map<Step, number>();
  private count = 0;

  constructor(
    private readonly tables: TableWriter,
    /** The address of each of the program's slots. */
    private readonly slots: number[],
    /** The names and zones that the host will be asked to read. This list grows. */
    private readonly pieces: TimePiece[],
    /** The entry for the step `end`. */
    private readonly end: number = tables.struct(layout.Step, { kind: StepKind.lineEnd }),
  ) {}

  /** Writes a whole format. `required` are its steps up to the first choice, which every matching line passes. */
  format(first: Step, required: Step[]): number {
    const times = required.filter((step) => step.kind === 'time');
    const [from, to] = [times[0], times.find(({ piece }) => piece.part === 'minute')];
    // Where a zone or a name in another language ends may depend on more text than `sameMinute` compares.
    const isPlain = (step: Step): boolean =>
      step.kind === 'time' ? !step.piece.names && step.piece.part !== 'zone' : step.kind === 'literal';
    if (from && to && required.slice(required.indexOf(from), required.indexOf(to) + 1).every(isPlain)) {
      const slots = { first: this.slots[from.slot], last: this.slots[to.slot] };
      const entry = { ...this.links(to.next), kind: StepKind.sameMinute, ...slots, alternative: this.addressOf(from) };
      this.addresses.set(from, this.tables.struct(layout.MinuteStep, entry));
    }
    return this.addressOf(first);
  }

  /** Writes the step and all that follow it, unless they are written already. */
  private addressOf(step: Step): number {
    const address = this.addresses.get(step) ?? this.write(step);
    this.addresses.set(step, address);
    return address;
  }

  private write(step: Step): number {
    const { tables } = this;
    if (++this.count > MAX_STEPS) throw new UnsupportedGrammar();
    if (step.kind === 'end') return this.end;
    if (step.kind === 'choice') {
      const option = (alternative: number, one: Step): number => this.text([''], { ...this.links(one), alternative });
      return step.options.reduceRight(option, 0);
    }
    const links = this.links(step.next, 'slot' in step ? step.slot : undefined);
    switch (step.kind) {
      case 'literal':
        return this.text([step.text], links);
      case 'oneOf':
        return this.text(step.texts, links);
      case 'run': {
        const alternative = step.order === 'list' && step.min === 0 ? this.text([''], links) : 0;
        return tables.struct(layout.RunStep, { ...links, ...runEntry(tables, step), alternative });
      }
      case 'number':
        return this.number(step, links);
      case 'time':
        return this.time(step, links);
      case 'colour':
        return tables.struct(layout.Step, { ...links, kind: StepKind.colours });
      case 'cell':
        return this.cell(step, links);
    }
  }

  /** A short literal becomes the suffix of the step before it. Backtracking needs a slot for every step. */
  private links(next: Step, slotNumber?: number): Links {
    const slot = this.slots[slotNumber ?? -1] ?? this.tables.struct(Slot);
    const bytes = next.kind === 'literal' && !next.text.includes('\n') ? utf8Of(next.text) : undefined;
    if (next.kind !== 'literal' || !bytes || bytes.length > 4) return { slot, next: this.addressOf(next) };
    const suffixLength = bytes.length;
    const [suffix, suffixMask] = [bytes.readUIntLE(0, suffixLength), 256 ** suffixLength - 1];
    return { slot, suffix, suffixMask, suffixLength, next: this.addressOf(next.next) };
  }

  private text(wanted: readonly string[], links: Links): number {
    // The fast path matches one line at a time, so a text with a line break never matches.
    const texts = this.tables.text(...wanted.filter((text) => !text.includes('\n')));
    return this.tables.struct(layout.TextStep, { ...links, kind: StepKind.text, texts });
  }

  /** The alternatives are, in order: digits with decimals, digits alone, `-`, and nothing. */
  private number({ digits, signed, fraction, empty }: NumberStep, links: Links): number {
    const entry = { ...links, kind: StepKind.number, minDigits: Math.max(1, digits[0]), maxDigits: digits[1], signed };
    const alternative = this.text([...(signed ? ['-'] : []), ...(empty ? [''] : [])], links);
    const whole = this.tables.struct(layout.DigitsStep, { ...entry, alternative });
    if (!fraction) return whole;
    return this.tables.struct(layout.DigitsStep, { ...entry, maxDecimals: MAX_DIGITS, alternative: whole });
  }

  private time({ piece }: TimeStep, links: Links): number {
    const { tables } = this;
    const spelling = spellingOf(piece);
    if (spelling.kind === 'digits') {
      const [minDigits, maxDigits] = spelling.digits;
      const range = { least: spelling.least, most: Math.min(spelling.most, 1e9) };
      return tables.struct(layout.DigitsStep, { ...links, kind: StepKind.timeDigits, minDigits, maxDigits, ...range });
    }
    return tables.struct(layout.NameStep, {
      ...links,
      kind: StepKind.timeName,
      piece: this.pieces.push(piece) - 1,
      stops: spelling.kind === 'zone' ? tables.byteSet((byte) => /[^\w:/+-]/.test(String.fromCharCode(byte))) : 0,
      longest: spelling.kind === 'names' ? (spelling.names[0]?.[0].length ?? 0) : 0,
      asked: tables.buffer(layout.MAX_NAME_BYTES),
    });
  }

  private cell({ side, width, inner }: CellStep, links: Links): number {
    const { tables } = this;
    const [cell, isAhead] = [tables.struct(Slot), side === 'ahead'];
    const end = tables.struct(layout.CellStep, { ...links, kind: StepKind.cellEnd, width: isAhead ? 0 : width, cell });
    const next = new StepTable(tables, this.slots, this.pieces, end).addressOf(inner.first);
    const [padsLeft, copy] = [side === 'left', tables.buffer(width)];
    return tables.struct(layout.CellStep, {
      kind: StepKind.cellStart,
      slot: cell,
      next,
      width,
      padsLeft,
      isAhead,
      copy,
    });
  }
}
