// A format as two automata over characters: of the lines that are written in practice, and of those that match.
import { classOf, isSigned, mayBeEmpty, SHAPE_CHARS } from '../match/compile.ts';
import { BEYOND_ASCII } from '../match/steps.ts';
import { spellingOf } from '../time/pieces.ts';
import type { Field, TimePiece, Token } from '../tokens.ts';
import { usualTokens } from './usual.ts';

export type Side = 'written' | 'matched';

export interface State {
  id: number;
  /** One bit for each character that it takes. Without it, the state takes no text. */
  chars?: bigint;
  next: State[];
  /** Of the state before a token: how many tokens follow. Both automata count alike. */
  place?: number;
  field?: Field;
  literal?: string;
  /** Text that no value holds in practice: a time, a level, a label. Of the dash before a message, only threads do. */
  landmark?: 'any' | 'dash';
  startsMessage?: boolean;
}

/** A field, or an optional part around one, as the place where two readings of a line may part. */
export interface Span {
  field: Field;
  isOptional?: true;
  /** The states in which it goes on with a value that could have ended: outside brackets, and inside them. */
  goesOn: State[];
  inBrackets: State[];
  /** The state in which a list goes on to another item, at once or after more of this one. */
  nextItem?: State;
  after: State;
}

const masks = new WeakMap<readonly boolean[], bigint>();

function maskOf(pattern: RegExp): bigint {
  const allowed = classOf(pattern);
  const mask = masks.get(allowed) ?? allowed.reduce((sum, is, code) => (is ? sum | (1n << BigInt(code)) : sum), 0n);
  masks.set(allowed, mask);
  return mask;
}

const LABEL = /[A-Za-z]"?[=:]|[A-Za-z]{4}/;
const KEYWORD = /^[A-Z]{3}/;
const BRACKETS = maskOf(/[[\]]/);
const DIGIT = maskOf(/\d/);
const QUOTE = maskOf(/"/);
const LINE_END = maskOf(/\n/);
/** What any written value but a message lacks, or has escaped: anywhere, if it is free text, and at its end. */
const NEVER = maskOf(/["\t\n]/);
const NOT_IN_TEXT = maskOf(/[<>{}]/);
const NOT_LAST = maskOf(/[ ,]/);

export class Automaton {
  /** From the format's end to its start. Both automata list the same spans. */
  readonly spans: Span[] = [];
  size = 0;
  private places = 0;

  constructor(
    tokens: readonly Token[],
    private readonly side: Side,
  ) {
    this.sequence(tokens, this.state([], { place: 0 }));
  }

  private state(next: State[], more: Partial<State> = {}): State {
    const { chars, place, field, literal, landmark, startsMessage } = more;
    return { id: this.size++, next, chars, place, field, literal, landmark, startsMessage };
  }

  private sequence(tokens: readonly Token[], next: State): State {
    return tokens.reduceRight((after, token) => {
      const first = this.token(token, after);
      const startsMessage = token.kind === 'field' ? token.target === 'message' : first.startsMessage;
      return this.state([first], { place: ++this.places, startsMessage });
    }, next);
  }

  private token(token: Token, next: State): State {
    switch (token.kind) {
      case 'literal':
        return this.literal(token.text, next);
      case 'spaces':
        return this.repeated(maskOf(/ /), token.min, next);
      case 'colour':
      case 'ahead':
        return next;
      case 'time':
        return this.time(token, next);
      case 'choice':
        return this.choice(token.options, next);
      case 'padded': {
        const count = this.spans.length;
        const first = this.sequence(token.tokens, token.side === 'left' ? next : this.repeated(maskOf(/ /), 0, next));
        // A fixed width settles where its value ends.
        if (token.exact) this.spans.length = count;
        return token.side === 'left' ? this.repeated(maskOf(/ /), 0, first) : first;
      }
      case 'field':
        return this.field(token, next);
    }
  }

  private text(text: string, next: State, { field, literal, landmark }: Partial<State> = {}): State {
    const bit = (character: string): bigint => 1n << BigInt(Math.min(character.charCodeAt(0), BEYOND_ASCII));
    return [...text].reduceRight(
      (after, character) => this.state([after], { chars: bit(character), field, literal, landmark }),
      next,
    );
  }

  private literal(literal: string, next: State): State {
    const isDash = next.startsMessage && literal.endsWith('- ');
    return this.text(literal, next, { literal, landmark: LABEL.test(literal) ? 'any' : isDash ? 'dash' : undefined });
  }

  private repeated(chars: bigint, min: 0 | 1, next: State, more?: Partial<State>): State {
    const one = this.state([next], { ...more, chars });
    one.next.push(one);
    return min === 1 ? one : this.state([one, next]);
  }

  private time(piece: TimePiece, next: State): State {
    if (piece.part === 'epoch') return this.repeated(DIGIT, 1, this.state([next, this.fraction(next)]));
    const chars = { digits: /\d/, names: /[A-Za-zé]/, zone: /[\w+:/-]/ }[spellingOf(piece).kind];
    return this.repeated(maskOf(chars), 1, next, { landmark: 'any' });
  }

  private fraction(next: State, field?: Field): State {
    return this.text('.', this.repeated(DIGIT, 1, next, { field }), { field });
  }

  /** An optional value with no mark of its own before it can't be told from the start of what follows. */
  private choice(options: Token[][], after: State): State {
    const firsts = options.map((option) => this.sequence(option, after));
    const [field, ...rest] =
      options[0]?.filter((token) => token.kind !== 'literal' || /[^\s,:|@/.-]/.test(token.text)) ?? [];
    if (options.at(-1)?.length === 0 && field?.kind === 'field' && rest.length === 0) {
      this.spans.push({ field, isOptional: true, goesOn: firsts.slice(0, 1), inBrackets: [], after });
    }
    return this.state(firsts);
  }

  private field(field: Field, after: State): State {
    const span: Span = { field, goesOn: [], inBrackets: [], after };
    this.spans.push(span);
    return (this.side === 'written' ? usualTokens(field) : [field]).reduceRight((next: State, part) => {
      if (part.kind !== 'field') return this.joint(part.kind === 'literal' ? part.text : '', next, span);
      const value = this.value(part, next, span);
      const isPath = this.side === 'written' && (part.target === 'path' || part.target === 'url');
      if (isPath) return this.text('/', this.state([value, next]), { field });
      return mayBeEmpty(part) ? this.state([value, next]) : value;
    }, after);
  }

  private joint(text: string, next: State, span: Span): State {
    const state = this.text(text, next, { field: span.field });
    span.goesOn.push(state);
    return state;
  }

  private value(part: Field, next: State, span: Span): State {
    const { shape } = part;
    if (typeof shape === 'object') return this.state(shape.oneOf.map((text) => this.keyword(text, next, span)));
    if (shape === 'integer' || shape === 'decimal') return this.number(part, next, span);
    const chars = maskOf(SHAPE_CHARS[shape]) & maskOf(part.chars ?? SHAPE_CHARS.lines) & ~this.lacking(part, span);
    if (shape !== 'list') return this.run(part, chars, next, span);
    const end = this.state([next]);
    const item = this.run(part, chars, end, span);
    const { field } = span;
    const joints = [this.text(', ', item, { field })];
    if (this.side === 'matched') joints.push(this.text(' : ', item, { field, landmark: 'any' }));
    const joint = this.state(joints);
    end.next.push(joint);
    span.nextItem = this.state([joint, this.run(part, chars, joint, { ...span, goesOn: [], inBrackets: [] })]);
    return item;
  }

  private lacking({ shape, escape: style }: Field, { after }: Span): bigint {
    if (this.side === 'matched') return style && after.next[0]?.chars === QUOTE ? QUOTE : 0n;
    if (shape === 'lines' && !style) return LINE_END;
    return shape === 'text' ? NEVER | NOT_IN_TEXT : NEVER;
  }

  private keyword(text: string, next: State, { field, goesOn }: Span): State {
    const first = this.text(text, next, { field, landmark: KEYWORD.test(text) ? 'any' : undefined });
    for (let state = first.next[0]; first !== next && state && state !== next; state = state.next[0])
      goesOn.push(state);
    return first;
  }

  private number(part: Field, next: State, { field, goesOn }: Span): State {
    const fractions = part.shape === 'decimal' ? [this.fraction(next, field)] : [];
    const digits = this.repeated(DIGIT, 1, this.state([next, ...fractions]), { field });
    goesOn.push(digits, ...fractions);
    if (!isSigned(part)) return digits;
    return this.state([
      digits,
      this.text('-', this.state([digits, next]), { field }),
      this.text('+', digits, { field }),
    ]);
  }

  /** One or more characters. */
  private run(part: Field, allowed: bigint, next: State, span: Span): State {
    const { field } = span;
    const isWritten = this.side === 'written';
    const isBalanced = isWritten ? part.balanced !== undefined : part.balanced;
    const chars = isBalanced ? allowed & ~BRACKETS : allowed;
    const more: Partial<State> = { field, landmark: field.target === 'level' ? 'any' : undefined };
    const start = this.state([]);
    start.next.push(this.state([start], { ...more, chars }));
    start.next.push(this.state([next], { ...more, chars: isWritten ? chars & ~NOT_LAST : chars }));
    if (isBalanced && (allowed & BRACKETS) !== 0n) {
      const inner = isWritten ? chars | maskOf(/[:/]/) : maskOf(/[^[\]\n]/);
      start.next.push(this.group(inner, this.state([start, next]), span, 2));
    }
    span.goesOn.push(...start.next);
    return start;
  }

  /** Square brackets with their content. Deeper ones than `depth` would show nothing new. */
  private group(chars: bigint, next: State, span: Span, depth: number): State {
    const { field } = span;
    const inside = this.state([this.text(']', next, { field })]);
    inside.next.push(this.state([inside], { field, chars }));
    if (depth > 1) inside.next.push(this.group(chars, inside, span, depth - 1));
    span.inBrackets.push(...inside.next);
    return this.text('[', inside, { field });
  }
}
