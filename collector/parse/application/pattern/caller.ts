// The logger, the thread, and the place in the code that logged.
import { choice, type Field, field, literal, optional, type Token } from '../../tokens.ts';
import type { Converter, Reading } from './converter.ts';

/** What writers put where they don't know the caller. */
const UNKNOWN = { '?': '' };

function name(target: 'logger' | 'class' | 'function' | 'code_file', reading: Reading, more?: Partial<Field>): Field {
  return field(target, reading === 'strict' ? 'word' : 'text', { target, ...more });
}

function className(reading: Reading): Field {
  return name('class', reading, { replace: UNKNOWN });
}

/** It holds no separator, so that `%C.%M` and `%C::%M` part at the last one. */
function methodName(reading: Reading): Field {
  return name('function', reading, { replace: UNKNOWN, chars: /[^.:]/ });
}

function fileName(reading: Reading): Field {
  return name('code_file', reading, { replace: UNKNOWN });
}

function lineNumber(reading: Reading): Field {
  if (reading === 'strict') return field('line', 'integer', { target: 'code_line' });
  return field('line', 'word', { target: 'code_line', chars: /[\d?-]/, empty: true, greedy: true, replace: UNKNOWN });
}

export const logger: Converter = (_, { reading }) => [name('logger', reading)];
export const callerClass: Converter = (_, { reading }) => [className(reading)];
export const method: Converter = (_, { reading }) => [methodName(reading)];
export const file: Converter = (_, { reading }) => [fileName(reading)];
export const line: Converter = (_, { reading }) => [lineNumber(reading)];

export const thread: Converter = (_, { reading }) => [
  field('thread', 'text', { target: 'thread', balanced: reading === 'strict' }),
];

/** .NET names constructors `.ctor`. */
export const dotnetMethod: Converter = (_, { reading }) => [
  choice([field('function', { oneOf: ['.ctor', '.cctor'] }, { target: 'function' })], [methodName(reading)]),
];

/** `com.shop.Cart.pay(Cart.java:42)` */
export function location(methodOf: Converter): Converter {
  return (specifier, scope): Token[] => {
    const { reading } = scope;
    const call = [className(reading), literal('.'), ...methodOf(specifier, scope), literal('('), fileName(reading)];
    const number = [literal(':'), lineNumber(reading)];
    if (reading === 'strict') return [...call, ...number, literal(')')];
    const other = field('location', 'text', { replace: UNKNOWN });
    return [choice([...call, optional(...number), literal(')')], [other])];
  };
}

/** `cart.cpp(42)` */
export const log4cxxLocation: Converter = (_, { reading }) => [
  fileName(reading),
  literal('('),
  lineNumber(reading),
  literal(')'),
];
