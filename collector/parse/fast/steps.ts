// Generates the code that matches a line and fills the slots. It tries the same ends in the same order as
// match/matcher.ts. Each step's code holds that of the steps after it: a match returns, and a mismatch falls through.
import { type CellStep, MAX_DIGITS, type NumberStep, type Program, type Step, type TimeStep } from '../match/steps.ts';
import { spellingOf } from '../time/pieces.ts';
import type { TimePiece } from '../tokens.ts';
import { type Image, setOf, startsWith, Unfit } from './image.ts';
import { SLOT, slotAddress } from './memory.ts';
import { runCode } from './runs.ts';
import { GIVE_UP, MATCHED, MEMO_BYTES, RETRY } from './runtime/matching.ts';

/** Code nests as deep as a format is long, and so does its compiler. */
const MAX_STEPS = 600;

/** Code for one end of a step, given the variable that holds it. */
export type Then = (end: string) => string;

function following(step: Step): Step[] {
  return step.kind === 'choice' ? step.options : step.kind === 'end' ? [] : [step.next];
}

/** Each step from `first` on, with the number of steps that lead to it. */
export function stepsFrom(first: Step): Map<Step, number> {
  const ways = new Map([[first, 1]]);
  for (const step of ways.keys()) for (const next of following(step)) ways.set(next, (ways.get(next) ?? 0) + 1);
  return ways;
}

export class StepWriter {
  readonly functions: string[] = [];
  /** The pieces that the program asks its host to read, by the number that it passes. */
  readonly pieces: TimePiece[] = [];
  private readonly names = new Map<Step, string>();
  private readonly shared = new Set<Step>();
  private count = 0;

  constructor(readonly image: Image) {}

  /** The name of a function that matches the program at an address, in a text that ends with `\n`. */
  matcher({ first }: Program): string {
    const steps = stepsFrom(first);
    if (steps.size > MAX_STEPS) throw new Unfit();
    for (const [step, ways] of steps) {
      if (ways > 1) this.shared.add(step);
      if (step.kind === 'run' && step.order === 'list') this.shared.add(step.next);
    }
    return this.functionOf(first);
  }

  fresh(prefix: string): string {
    return `${prefix}${this.count++}`;
  }

  private functionOf(step: Step): string {
    const known = this.names.get(step);
    if (known) return known;
    const name = this.fresh('match');
    this.names.set(step, name);
    this.functions.push(`function ${name}(at) { ${RETRY} ${this.own(step, 'at')} }`);
    return name;
  }

  private code(step: Step, at: string): string {
    if (!this.shared.has(step) || step.kind === 'end') return this.own(step, at);
    return `let result = ${this.functionOf(step)}(${at}); if (result) return result;`;
  }

  private own(step: Step, at: string): string {
    switch (step.kind) {
      case 'literal':
        if (step.text.includes('\n')) return '';
        return `if ${startsWith(at, step.text)} { ${this.from(`${at} + ${Buffer.byteLength(step.text)}`, step.next)} }`;
      case 'run':
        return runCode(this, step, at, this.keep(step, at));
      case 'time':
        return this.time(step, at);
      case 'number':
        return this.number(step, at);
      case 'oneOf': {
        const texts = step.texts.filter((text) => !text.includes('\n'));
        const ends = texts.map((text) => [startsWith(at, text), `${at} + ${Buffer.byteLength(text)}`] as const);
        return this.eachEnd(ends, this.keep(step, at));
      }
      case 'choice':
        return step.options.map((option) => this.code(option, at)).join('\n');
      case 'colour':
        return this.from(`coloursEnd(${at})`, step.next);
      case 'cell':
        return this.cell(step, at);
      case 'end':
        return `if (load8(${at}) == '\\n' || load8(blanksEnd(${at})) == '\\n') return ${MATCHED};`;
    }
  }

  private from(address: string, step: Step): string {
    const at = this.fresh('at');
    return `let ${at} = ${address}; ${this.code(step, at)}`;
  }

  private keep({ slot, next }: { slot?: number; next: Step }, start: string): Then {
    if (slot === undefined) return (end) => this.code(next, end);
    return (end) => `
      store32(${slotAddress(slot, 'start')}, ${start});
      store32(${slotAddress(slot, 'end')}, ${end});
      ${this.code(next, end)}
      ${clearSlot(slot)}`;
  }

  /** Tries, in order, each end whose test holds. */
  private eachEnd(ends: (readonly [test: string, end: string])[], then: Then): string {
    const [tried, end] = [this.fresh('tried'), this.fresh('end')];
    const picks = ends.map(
      ([test, place], index) =>
        `if (${tried} <= ${index} && ${test}) { ${tried} = ${index + 1}; ${end} = ${place}; } else`,
    );
    return `let ${tried} = 0; let ${end} = 0; while (1) { ${picks.join('\n')} break; ${then(end)} ${RETRY} }`;
  }

  private number(step: NumberStep, at: string): string {
    const [first, whole, fraction] = [this.fresh('first'), this.fresh('whole'), this.fresh('fraction')];
    const isWhole = `${whole} - ${first} >= ${Math.max(1, step.digits[0])}`;
    const ends: [string, string][] = [[isWhole, whole]];
    if (step.fraction) ends.unshift([`${isWhole} && ${fraction} > ${whole} + 1`, fraction]);
    if (step.signed) ends.push([`load8(${at}) == '-'`, `${at} + 1`]);
    if (step.empty) ends.push(['1', at]);
    return `
      let ${first} = ${at} ${step.signed ? `+ (load8(${at}) == '-' || load8(${at}) == '+')` : ''};
      let ${whole} = digitsEnd(${first}, ${step.digits[1]});
      ${step.fraction ? `let ${fraction} = load8(${whole}) == '.' ? digitsEnd(${whole} + 1, ${MAX_DIGITS}) : 0;` : ''}
      ${this.eachEnd(ends, this.keep(step, at))}`;
  }

  private time(step: TimeStep, at: string): string {
    const spelling = spellingOf(step.piece);
    const [end, label] = [this.fresh('end'), this.fresh('piece')];
    const rest = (value: string): string =>
      `store32(${slotAddress(step.slot, 'value')}, ${value} + 1); ${this.keep(step, at)(end)}`;
    if (spelling.kind === 'digits') {
      const { digits, least, most } = spelling;
      if (digits[1] > 9) return `return ${GIVE_UP};`;
      const digit = (place: number): string => `
        let digit = load8(${at} + ${place}) - '0';
        if (!below(digit, 10)) break ${place < digits[0] ? label : 'digits'};
        value = value * 10 + digit;
        ${end} += 1;`;
      return `${label}: {
        let value = 0;
        let ${end} = ${at};
        digits: { ${Array.from({ length: digits[1] }, (_, place) => digit(place)).join('')} }
        if (value < ${least} || value > ${Math.min(most, 1e9)}) break ${label};
        ${rest('value')}
      }`;
    }
    // Names and zones repeat from line to line, so the host reads them, and its last answer is remembered.
    const longest = spelling.kind === 'names' ? (spelling.names[0]?.[0].length ?? 0) : 0;
    const memo = this.image.reserve(MEMO_BYTES);
    const decisive =
      spelling.kind === 'zone'
        ? this.image.scan(end, setOf(/[^\w:/+-]/))
        : `${end} += isAscii(${at}, ${at} + ${longest}) ? ${longest} : ${3 * longest};`;
    return `
      let ${end} = ${at};
      ${decisive}
      let length = pieceLength(${this.pieces.push(step.piece) - 1}, ${memo}, ${at}, ${end});
      if (length > ${MEMO_BYTES}) return ${GIVE_UP};
      if (length >= 0) { ${end} = ${at} + length; ${rest(`load32(${memo + SLOT.value})`)} }`;
  }

  /** The cell's content is matched in a copy, which has a line end of its own. */
  private cell({ side, width, inner, next }: CellStep, at: string): string {
    const copy = this.image.reserve(width + 32);
    const slots = [...stepsFrom(inner.first).keys()].flatMap((step) => ('slot' in step ? (step.slot ?? []) : []));
    return `if (${at} + ${width} <= lineEnd) {
      let from = ${at};
      let to = ${at} + ${width};
      if (!isAscii(from, to)) return ${GIVE_UP};
      while (from < to && ${side === 'left' ? "load8(from) == ' ') from += 1;" : "load8(to - 1) == ' ') to -= 1;"}
      store8(copy(${copy}, from, to), '\\n');
      let result = ${this.matcher(inner)}(${copy});
      if (result == ${GIVE_UP}) return result;
      if (result) { ${this.from(`${at} + ${width}`, next)} ${[...new Set(slots)].map(clearSlot).join('')} }
    }`;
  }
}

export function clearSlot(slot: number): string {
  return `store128(${slotAddress(slot, 'start')}, repeat(0));`;
}
