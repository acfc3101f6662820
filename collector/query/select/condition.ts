// Parses one `--where` condition, such as `status>=500`, into a field and a test of its value.
import { ConfigError } from '../../../shared/errors.ts';
import type { Columns } from '../../index/columns/column.ts';
import type { Fragment } from '../../index/tokens/tokens.ts';
import type { Value } from '../../store/record-json.ts';
import type { Area } from '../../store/segment.ts';
import { checkField, holdsNumbers, mayHoldAddresses, sourceOf } from './fields.ts';
import { ALIASES, OPERATORS, type Test } from './operators.ts';

export interface Condition {
  field: string;
  symbol: string;
  operand: string;
  /** The hash of the address that the condition names. A value that is this hash counts as the address. */
  hash?: string;
  /** Tests the field's value. For a derived field that is the derived value. */
  holds(value: Value): boolean;
  /** Text that the stored value must contain, in this very letter case, for the condition to hold. */
  fragments: Fragment[];
  mayBeSlow: boolean;
}

/** The longest come first, so that `>=` is not read as `>`. */
const SYMBOLS = Object.keys({ ...OPERATORS, ...ALIASES })
  .sort((a, b) => b.length - a.length)
  .map((symbol) => symbol.replace(/\W/g, '\\$&'));
const SYNTAX = new RegExp(String.raw`^\s*([^=!<>~]+?)\s*(${SYMBOLS.join('|')})\s*(.*)$`, 's');

/** A list passes if any of its values does. An absent value never passes. */
function passes(value: Value, test: Test): boolean {
  if (typeof value === 'object') return value.some((item) => item !== null && test(item));
  return value !== undefined && test(value);
}

/** Turns fragments of the field's value into those of the stored value. */
function storedFragments(field: string, fragments: Fragment[]): Fragment[] {
  const { derive, piecesOf = (): string[] => [] } = sourceOf(field);
  if (derive)
    return fragments.flatMap(({ text }) => piecesOf(text)).map((text) => ({ text, atStart: false, atEnd: false }));
  // A number can be written in several ways, and the index has no tokens of times.
  return field === 'time' || holdsNumbers(field) ? [] : fragments;
}

export function parseCondition(text: string, area: Area, hashOf?: (address: string) => string | undefined): Condition {
  const [, name = '', written = '', operand = ''] = SYNTAX.exec(text) ?? [];
  const symbol = ALIASES[written] ?? written;
  const operator = OPERATORS[symbol];
  if (!operator) {
    throw new ConfigError(
      `${JSON.stringify(text)} is no condition: write a field, one of ${Object.keys(OPERATORS).join(' ')}, and a value. In a shell, quote it: 'status>=500'`,
    );
  }
  const field = checkField(name, area);
  const { compile, negated = false, mayBeSlow = false } = operator;
  // With no operand, `referer=` asks for records that lack the field, and `referer!=` for records that have it.
  const isEquality = symbol === '=' || symbol === '!=';
  const asksForPresence = operand === '' && isEquality;
  const hash = isEquality && mayHoldAddresses(field) ? hashOf?.(operand) : undefined;
  const asWritten = asksForPresence ? () => true : compile(field, operand);
  const test: Test = hash ? (value) => value === hash || asWritten(value) : asWritten;
  const isNegated = negated !== asksForPresence;
  return {
    field,
    symbol,
    operand,
    hash,
    mayBeSlow,
    holds: (value) => passes(value, test) !== isNegated,
    fragments: storedFragments(field, (!isNegated && operator.fragments?.(field, operand)) || []),
  };
}

/** The stored field that the condition is tested on, and the test of that field's value. */
export function storedTest({ field, holds }: Condition, columns?: Columns): [string, (value: Value) => boolean] {
  const { stored, derive } = sourceOf(field, columns);
  return [stored, derive ? (value) => holds(derive(value)) : holds];
}

/** Records have a site's id, and people know its name. Puts the id in place of the name in `site=NAME` and `site!=NAME`. */
export function withSiteIds(conditions: string[], idOf: (name: string) => string | undefined): string[] {
  return conditions.map((text) => {
    const [, field, symbol = '', name = ''] = SYNTAX.exec(text) ?? [];
    const id = field === 'site' && ['=', '==', '!='].includes(symbol) ? idOf(name) : undefined;
    return id === undefined ? text : `site${symbol}${id}`;
  });
}
