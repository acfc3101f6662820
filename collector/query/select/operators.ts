// The operators of a condition. To add one, give it a row in OPERATORS, in operators.test.ts and in docs/query.md.
// If its symbol does not start with one of = ~ < > !, also add it to the search box, in web/client/filter/typed-filter.ts.
import { RE2JS } from 're2js';
import { ConfigError, messageOf } from '../../../shared/errors.ts';
import type { Fragment } from '../../index/tokens/tokens.ts';
import type { Scalar } from '../../store/record-json.ts';
import { levelRankOf, SEVERITY_ORDER, type Severity, severityOf } from './derived/severity.ts';
import { holdsNumbers, mayHoldAddresses } from './fields.ts';
import { networkTest } from './network.ts';
import { fragmentsOf, hasFragment, isPlainText } from './pattern-fragments.ts';
import { parseTime } from './time.ts';

export type Test = (value: Scalar) => boolean;

interface Operator {
  /** Runs once for each query, and returns the test of one value. It throws a ConfigError for a bad operand. */
  compile(field: string, operand: string): Test;
  /** Text that every value which passes the test contains. The index rules out the chunks that lack it. */
  fragments?(field: string, operand: string): Fragment[];
  /** The condition holds when no value passes the test, and so also when the record lacks the field. */
  negated?: boolean;
  /** The user's operand can make the test slow, so the routes run it under a time limit. */
  mayBeSlow?: boolean;
}

export const OPERATORS: Record<string, Operator> = {
  '=': { compile: equalTo, fragments: wholeValue },
  '!=': { compile: equalTo, negated: true },
  '>': { compile: comparison((a, b) => a > b) },
  '>=': { compile: comparison((a, b) => a >= b) },
  '<': { compile: comparison((a, b) => a < b) },
  '<=': { compile: comparison((a, b) => a <= b) },
  '~': { compile: matching, fragments: (_field, pattern) => fragmentsOf(pattern), mayBeSlow: true },
  '!~': { compile: matching, mayBeSlow: true, negated: true },
};

/** These spellings are accepted too, but error messages do not list them. */
export const ALIASES: Record<string, string> = { '==': '=', '=~': '~' };

const NUMBER = /^-?(\d+(\.\d*)?|\.\d+)$/;
/** The time of a match is proportional to the length of the text times the size of the compiled pattern. */
const MAX_PROGRAM_SIZE = 2000;
/** The memory for a pattern's verdicts, and what one takes besides its value. */
const MAX_REMEMBERED_CHARACTERS = 6 * 1024 * 1024;
const ENTRY_OVERHEAD = 48;

function numberFor(field: string, operand: string): number {
  if (NUMBER.test(operand)) return Number(operand);
  throw new ConfigError(`${field} holds numbers, and ${JSON.stringify(operand)} is not one`);
}

/** Levels are stored in lower case. */
const textFor = (field: string, operand: string): string =>
  field === 'level' || field === 'severity' ? operand.toLowerCase() : operand;

/** Besides exact values, this matches a status class such as `5xx` and a network such as `10.0.0.0/8`. */
function equalTo(field: string, operand: string): Test {
  if (field.endsWith('status') && holdsNumbers(field) && /^\dxx$/i.test(operand)) {
    const hundreds = Number(operand[0]);
    return (value) => Math.floor(Number(value) / 100) === hundreds;
  }
  const inNetwork = mayHoldAddresses(field) ? networkTest(operand) : undefined;
  if (inNetwork) return (value) => value === operand || inNetwork(String(value));
  const wanted = holdsNumbers(field) ? numberFor(field, operand) : textFor(field, operand);
  return (value) => value === wanted;
}

function wholeValue(field: string, operand: string): Fragment[] {
  return mayHoldAddresses(field) && networkTest(operand)
    ? []
    : [{ text: textFor(field, operand), atStart: true, atEnd: true }];
}

/** Compares `time` as a time, severities and known levels by their order, numbers as numbers, and everything else as text. */
function comparison(inOrder: (a: Scalar, b: Scalar) => boolean): Operator['compile'] {
  return (field, operand) => {
    if (field === 'time') {
      const limit = new Date(parseTime(field, operand, Date.now())).toISOString();
      return (value) => inOrder(value, limit);
    }
    if (field === 'severity') {
      const rankOf = (level: Scalar): number => SEVERITY_ORDER.indexOf(severityOf(level) as Severity);
      const limit = rankOf(operand.toLowerCase());
      if (limit < 0)
        throw new ConfigError(`${JSON.stringify(operand)} is no severity: use ${SEVERITY_ORDER.join(', ')}`);
      return (value) => inOrder(rankOf(value), limit);
    }
    const levelLimit = field === 'level' ? levelRankOf(operand.toLowerCase()) : Number.NaN;
    if (!Number.isNaN(levelLimit)) return (value) => inOrder(levelRankOf(value), levelLimit);
    if (!holdsNumbers(field) && !NUMBER.test(operand)) return (value) => inOrder(value, operand);
    const limit = numberFor(field, operand);
    return (value) => (typeof value === 'number' || NUMBER.test(value)) && inOrder(Number(value), limit);
  };
}

/** A pattern takes microseconds, and values such as user agents come again and again. */
function remembering(test: Test): Test {
  const verdicts = new Map<Scalar, boolean>();
  let characters = 0;
  return (value) => {
    const known = verdicts.get(value);
    const verdict = known ?? test(value);
    if (known === undefined && characters < MAX_REMEMBERED_CHARACTERS) {
      // A text that is a slice of a larger one would keep all of that in memory.
      verdicts.set(structuredClone(value), verdict);
      characters += String(value).length + ENTRY_OVERHEAD;
    }
    return verdict;
  };
}

function matching(_field: string, pattern: string): Test {
  try {
    const regex = RE2JS.compile(pattern);
    if (regex.programSize() > MAX_PROGRAM_SIZE) throw new Error('it is too large: repeat less');
    // RE2JS is slow, and the commonest patterns are plain text, such as ^/api.
    const fragments = fragmentsOf(pattern);
    const matches = isPlainText(pattern) ? () => true : remembering((value) => regex.test(String(value)));
    return (value) => fragments.every((fragment) => hasFragment(String(value), fragment)) && matches(value);
  } catch (error) {
    throw new ConfigError(
      `${JSON.stringify(pattern)} can't be used (${messageOf(error)}). Patterns are RE2's, with no lookaround or backreference`,
    );
  }
}
