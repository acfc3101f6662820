// The logger, the thread, and the place in the code that logged.
import * as kinds from '../../kinds/kinds.ts';
import { choice, type Field, field, literal, optional, type Token, type Usual } from '../../tokens.ts';
import type { Converter, Reading } from './converter.ts';

/** What writers put where they don't know the caller. */
const UNKNOWN = { '?': '' };

function name(target: 'logger' | 'class' | 'function' | 'code_file', reading: Reading, more?: Partial<Field>): Field {
  return field(target, reading === 'strict' ? 'word' : 'text', { target, ...more });
}

function className(reading: Reading, usual = kinds.CLASS): Field {
  return name('class', reading, { replace: UNKNOWN, usual });
}

/** It holds no separator, so that `%C.%M` and `%C::%M` part at the last one. */
function methodName(reading: Reading): Field {
  return name('function', reading, { replace: UNKNOWN, chars: /[^.:]/, usual: kinds.FUNCTION });
}

function fileName(reading: Reading, usual: Usual): Field {
  return name('code_file', reading, { replace: UNKNOWN, usual });
}

function lineNumber(reading: Reading): Field {
  if (reading === 'strict') return field('line', 'integer', { target: 'code_line', usual: kinds.COUNT });
  const more = { empty: true, greedy: true, replace: UNKNOWN, usual: { chars: /[\d?]/ } };
  return field('line', 'word', { target: 'code_line', chars: /[\d?-]/, ...more });
}

export const logger: Converter = (_, { reading }) => [name('logger', reading, { usual: kinds.LOGGER })];
export const cppLogger: Converter = (_, { reading }) => [name('logger', reading, { usual: kinds.CPP_LOGGER })];
export const cppClass: Converter = (_, { reading }) => [className(reading, kinds.CPP_CLASS)];
export const callerClass: Converter = (_, { reading }) => [className(reading)];
export const method: Converter = (_, { reading }) => [methodName(reading)];
export const file: Converter = (_, { reading }) => [fileName(reading, kinds.SOURCE_FILE)];
/** C++ and .NET name a file with its folders. */
export const path: Converter = (_, { reading }) => [fileName(reading, kinds.SOURCE_PATH)];
export const line: Converter = (_, { reading }) => [lineNumber(reading)];

export const thread: Converter = (_, { reading }) => [
  field('thread', 'text', { target: 'thread', balanced: reading === 'strict' }),
];

/** .NET names constructors `.ctor`. */
export const dotnetMethod: Converter = (_, { reading }) => [
  choice([field('function', { oneOf: ['.ctor', '.cctor'] }, { target: 'function' })], [methodName(reading)]),
];

/** `com.shop.Cart.pay(Cart.java:42)` */
export function location(methodOf: Converter, fileOf: Converter): Converter {
  return (specifier, scope): Token[] => {
    const { reading } = scope;
    const call = [
      className(reading),
      literal('.'),
      ...methodOf(specifier, scope),
      literal('('),
      ...fileOf(specifier, scope),
    ];
    const number = [literal(':'), lineNumber(reading)];
    if (reading === 'strict') return [...call, ...number, literal(')')];
    const other = field('location', 'text', { replace: UNKNOWN, usual: kinds.WORD });
    return [choice([...call, optional(...number), literal(')')], [other])];
  };
}

/** `cart.cpp(42)` */
export const log4cxxLocation: Converter = (_, { reading }) => [
  fileName(reading, kinds.SOURCE_PATH),
  literal('('),
  lineNumber(reading),
  literal(')'),
];
