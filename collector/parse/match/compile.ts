import { ConfigError } from '../../../shared/errors.ts';
import { Cache } from '../cache.ts';
import type { Field, Padded, TimePiece, Token } from '../tokens.ts';
import type { CellStep, Program, RunStep, Step } from './steps.ts';
import { BEYOND_ASCII, END, MAX_DIGITS, mayEnd, startsWithQuote } from './steps.ts';

/** Matching recurses once for each step, and its memory grows with their number. */
const MAX_STEPS = 2000;
/** A cell is read anew at each place where it may start, so a wider one is matched by its content alone. */
const MAX_CELL_WIDTH = 256;

export const SHAPE_CHARS = {
  text: /[^\n]/,
  lines: /[\s\S]/,
  word: /[^ \t\n]/,
  list: /[^ \t\n]/,
  address: /[\w.:%[\]é-]/,
};
const GUARDS = { backslash: '\\', json: '\\', doubled: '"', plus: undefined } as const;

/** Front ends have a few dozen classes between them. */
const classes = new Cache<string, readonly boolean[]>(256);

export function classOf(pattern: RegExp): readonly boolean[] {
  const character = (code: number): string => (code === BEYOND_ASCII ? 'é' : String.fromCharCode(code));
  return classes.get(String(pattern), () =>
    Array.from({ length: BEYOND_ASCII + 1 }, (_, code) => character(code).search(pattern) === 0),
  );
}

export function mayBeEmpty({ empty, shape }: Field): boolean {
  return empty ?? (shape === 'text' || shape === 'lines');
}

export function isSigned({ chars }: Field): boolean {
  return chars?.test('-') ?? true;
}

/** With `first line`, the program takes what an event's first line may look like. */
export function compile(tokens: readonly Token[], extent: 'whole' | 'first line' = 'whole'): Program {
  const slots: Program['slots'] = [];
  const own = withOwnSlots(tokens, slots);
  return new Compiler(slots, extent, { steps: 0 }).program(own);
}

/** Front ends share tokens, but each use needs a slot of its own. */
function withOwnSlots(tokens: readonly Token[], slots: Program['slots']): Token[] {
  return tokens.map((token) => {
    if (token.kind === 'choice') return { ...token, options: token.options.map((one) => withOwnSlots(one, slots)) };
    if ('tokens' in token) return { ...token, tokens: withOwnSlots(token.tokens, slots) };
    if (token.kind !== 'field' && token.kind !== 'time') return token;
    const copy = { ...token };
    slots.push(copy);
    return copy;
  });
}

class Compiler {
  private rows = 0;
  private hasColour = false;
  private breaksLines = false;
  private spansLines = false;

  constructor(
    private readonly slots: Program['slots'],
    private readonly extent: 'whole' | 'first line' | 'cell',
    private readonly count: { steps: number },
  ) {}

  program(tokens: readonly Token[]): Program {
    const first = this.sequence(tokens, END);
    const { slots, rows, hasColour, breaksLines } = this;
    return { first, slots, rows, hasColour, breaksLines, spansLines: this.spansLines || breaksLines };
  }

  private sequence(tokens: readonly Token[], next: Step): Step {
    return tokens.reduceRight((after, token) => this.step(token, after), next);
  }

  private step(token: Token, next: Step): Step {
    if (++this.count.steps > MAX_STEPS) throw new ConfigError(`the format is too long: it has over ${MAX_STEPS} parts`);
    switch (token.kind) {
      case 'literal':
        return this.literal(token.text, next);
      case 'spaces':
        return this.blanks(token.min, next);
      case 'colour':
        this.hasColour = true;
        return { kind: 'colour', next };
      case 'choice':
        return this.choice(token.options.map((option) => this.sequence(option, next)));
      case 'padded':
        return this.padded(token, next);
      case 'ahead':
        return this.cell(token.tokens, 'ahead', token.width, next);
      case 'time':
        return this.time(token, next);
      case 'field':
        return this.field(token, next);
    }
  }

  private literal(text: string, next: Step): Step {
    if (text === '') return next;
    if (text.includes('\n')) {
      if (this.extent === 'first line') return this.literal(text.slice(0, text.indexOf('\n')).trimEnd(), END);
      this.breaksLines = true;
    }
    if (next.kind === 'literal') return { kind: 'literal', text: text + next.text, next: next.next };
    return { kind: 'literal', text, next };
  }

  private blanks(min: number, next: Step): Step {
    return { kind: 'run', row: this.rows++, allowed: classOf(/[ \t]/), min, order: 'greedy', next };
  }

  private choice(options: Step[]): Step {
    return { kind: 'choice', row: this.rows++, options };
  }

  /** A value that fits its width, else one that overflows it, else one with any padding at all. */
  private padded({ side, width, exact, tokens }: Padded, next: Step): Step {
    const loose =
      side === 'left' ? this.blanks(0, this.sequence(tokens, next)) : this.sequence(tokens, this.blanks(0, next));
    if (this.extent === 'cell' || width < 1 || width > MAX_CELL_WIDTH) return loose;
    const options = [this.cell(tokens, side, width, next)];
    if (exact) return this.choice(options);
    const only = tokens.length === 1 && tokens[0]?.kind === 'field' ? this.field(tokens[0], next) : undefined;
    if (only?.kind === 'run' && only.order !== 'list') options.push({ ...only, min: width + 1 });
    return this.choice([...options, loose]);
  }

  private cell(tokens: readonly Token[], side: CellStep['side'], width: number, next: Step): Step {
    const inner = new Compiler(this.slots, 'cell', this.count).program(tokens);
    return { kind: 'cell', row: this.rows++, side, width, inner, next };
  }

  private time(piece: TimePiece, next: Step): Step {
    const slot = this.slots.indexOf(piece);
    if (piece.part !== 'epoch') return { kind: 'time', slot, piece, next };
    const digits = piece.digits ?? [1, 19];
    return { kind: 'number', row: this.rows++, slot, digits, signed: false, fraction: true, empty: false, next };
  }

  private field(field: Field, next: Step): Step {
    const { shape } = field;
    const common = { row: this.rows++, slot: this.slots.indexOf(field), next };
    const empty = mayBeEmpty(field);
    if (typeof shape === 'object') {
      const texts = new Set(empty ? [...shape.oneOf, ''] : shape.oneOf);
      return { kind: 'oneOf', ...common, texts: [...texts].sort((a, b) => b.length - a.length) };
    }
    if (shape === 'integer' || shape === 'decimal') {
      const signed = isSigned(field);
      return { kind: 'number', ...common, digits: [1, MAX_DIGITS], signed, fraction: shape === 'decimal', empty };
    }
    const [wide, narrow] = [classOf(SHAPE_CHARS[shape]), field.chars && classOf(field.chars)];
    const run: RunStep = {
      kind: 'run',
      ...common,
      allowed: narrow ? wide.map((allowed, code) => allowed && narrow[code] === true) : wide,
      min: empty ? 0 : 1,
      order: shape === 'list' ? 'list' : field.greedy ? 'greedy' : 'lazy',
      balanced: field.balanced,
      pairsQuotes: field.pairsQuotes,
      guard: field.escape && startsWithQuote(next) ? GUARDS[field.escape] : undefined,
    };
    if (shape !== 'lines') return run;
    // A last message takes its line with the spaces at its end. The lines after it join it later,
    // unless it is read in its own way, which must see them all.
    if (next === END || this.extent === 'first line') {
      const allowed = classOf(field.read ? SHAPE_CHARS.lines : SHAPE_CHARS.text);
      return { ...run, allowed, order: 'greedy', guard: undefined, next: END };
    }
    this.spansLines ||= !mayEnd(next);
    return run;
  }
}
