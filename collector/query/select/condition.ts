// One `--where`, such as `status>=500`.
import { RE2JS } from 're2js';
import { ConfigError, messageOf } from '../../../shared/errors.ts';
import type { Area } from '../../store/segment.ts';
import { checkField, holdsNumbers, mayHoldAddresses } from './fields.ts';
import { networkTest } from './network.ts';
import type { Scalar, Value } from './record-reader.ts';
import { parseMoment } from './time.ts';

export interface Condition {
  field: string;
  holds(value: Value): boolean;
  isPattern: boolean;
}

type Test = (value: Scalar) => boolean;

const SYNTAX = /^\s*([^=!<>~]+?)\s*(==|=~|!=|!~|>=|<=|[=~<>])\s*(.*)$/s;
const NUMBER = /^-?(\d+(\.\d*)?|\.\d+)$/;
/** A match takes time in step with the text's length times this size. */
const MAX_PROGRAM_SIZE = 2000;

const ORDERS: Record<string, (a: Scalar, b: Scalar) => boolean> = {
  '>': (a, b) => a > b,
  '>=': (a, b) => a >= b,
  '<': (a, b) => a < b,
  '<=': (a, b) => a <= b,
};

function numberFor(field: string, operand: string): number {
  if (NUMBER.test(operand)) return Number(operand);
  throw new ConfigError(`${field} holds numbers, and ${JSON.stringify(operand)} is not one`);
}

function equalTo(field: string, operand: string): Test {
  if (field.endsWith('status') && holdsNumbers(field) && /^\dxx$/i.test(operand)) {
    const hundreds = Number(operand[0]);
    return (value) => Math.floor(Number(value) / 100) === hundreds;
  }
  const inNetwork = mayHoldAddresses(field) ? networkTest(operand) : undefined;
  if (inNetwork) return (value) => value === operand || inNetwork(String(value));
  const text = field === 'level' ? operand.toLowerCase() : operand;
  const wanted = holdsNumbers(field) ? numberFor(field, operand) : text;
  return (value) => value === wanted;
}

function ordered(field: string, operand: string, inOrder: (a: Scalar, b: Scalar) => boolean): Test {
  if (field === 'time') {
    const moment = new Date(parseMoment(field, operand, Date.now())).toISOString();
    return (value) => inOrder(value, moment);
  }
  if (!holdsNumbers(field) && !NUMBER.test(operand)) return (value) => inOrder(value, operand);
  const limit = numberFor(field, operand);
  return (value) => (typeof value === 'number' || NUMBER.test(value)) && inOrder(Number(value), limit);
}

function matching(pattern: string): Test {
  // The commonest pattern is one that RE2JS is slow at.
  const prefix = /^\^([\w/-]+)$/.exec(pattern)?.[1];
  if (prefix) return (value) => String(value).startsWith(prefix);
  try {
    const regex = RE2JS.compile(pattern);
    if (regex.programSize() > MAX_PROGRAM_SIZE) throw new Error('it is too large: repeat less');
    return (value) => regex.test(String(value));
  } catch (error) {
    throw new ConfigError(
      `${JSON.stringify(pattern)} can't be used (${messageOf(error)}). Patterns are RE2's, with no lookaround or backreference`,
    );
  }
}

function testOf(field: string, operator: string, operand: string): Test {
  const order = ORDERS[operator];
  if (order) return ordered(field, operand, order);
  if (operator.includes('~')) return matching(operand);
  return operand === '' ? () => true : equalTo(field, operand);
}

/** A list passes if any of its values does. `!=` and `!~` are the opposites of `=` and `~`, so an absent value passes them. */
export function parseCondition(text: string, area: Area): Condition {
  const [, name, operator = '', operand = ''] = SYNTAX.exec(text) ?? [];
  if (name === undefined) {
    throw new ConfigError(
      `${JSON.stringify(text)} is no condition: write a field, one of = != > >= < <= ~ !~, and a value. In a shell, quote it: 'status>=500'`,
    );
  }
  const field = checkField(name, area);
  const test = testOf(field, operator, operand);
  const asksForAbsence = operand === '' && /^[=!]?=$/.test(operator);
  const negated = operator.startsWith('!') !== asksForAbsence;
  const passes = (value: Value): boolean =>
    typeof value === 'object' ? value.some((item) => item !== null && test(item)) : value !== undefined && test(value);
  return { field, holds: (value) => passes(value) !== negated, isPattern: operator.includes('~') };
}
