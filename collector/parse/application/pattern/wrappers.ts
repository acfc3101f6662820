// Specifiers that hold a pattern and change what it writes.
import { decodeXmlEntities } from '../../dialects/pasted.ts';
import { choice, type Field, field, holds, literal, mapFields, optional, type Token } from '../../tokens.ts';
import type { Converter, Scope } from './converter.ts';
import type { Specifier } from './reader.ts';

export const COLOUR: Token = { kind: 'colour' };

/** Whether the tokens are worth too much to give up when a writer has changed their text. */
function essential(tokens: readonly Token[]): boolean {
  return holds(tokens, (token) => token.kind === 'time' || (token.kind === 'field' && token.target === 'message'));
}

export const inner: Converter = (specifier, scope) => scope.compile(specifier.inner ?? specifier.options[0] ?? '');

export const coloured: Converter = (specifier, scope) => [COLOUR, ...inner(specifier, scope), COLOUR];

/** A cut may take the text between fields. The loose reading then keeps what is left in one piece. */
export function perhapsCut(tokens: Token[], name: string, { reading }: Scope): Token[] {
  const intact = reading === 'strict' || tokens.length < 2 || essential(tokens);
  return intact ? tokens : [choice(tokens, [field(name, 'text')])];
}

export const maxLength: Converter = (specifier, scope) => perhapsCut(inner(specifier, scope), specifier.name, scope);

/** `%replace` is not undone. It often drops the brackets around an empty value, so these are optional. */
export const replaced: Converter = (specifier, scope) => {
  const tokens = inner(specifier, scope);
  if (tokens.length < 2 || essential(tokens)) return tokens;
  return [choice(tokens, scope.reading === 'strict' ? [] : [field('replace', 'text')])];
};

export const notEmpty: Converter = (specifier, scope) => [
  optional(...mapFields(inner(specifier, scope), (token) => ({ ...token, empty: false }))),
];

export const equals: Converter = (specifier, scope) => {
  const [tokens, substitute] = [inner(specifier, scope), scope.compile(specifier.options[2] ?? '')];
  const [only] = tokens;
  const isText = substitute.every((token) => token.kind === 'literal');
  if (isText && tokens.length === 1 && only?.kind === 'field' && only.shape === 'text') {
    const written = substitute.map((token) => token.text).join('');
    return [{ ...only, replace: { ...only.replace, [written]: specifier.options[1] ?? '' } }];
  }
  return [isText && substitute.length > 0 ? choice(substitute, tokens) : choice(tokens, substitute)];
};

function decoded(token: Field, encoding: string): Field {
  const oneLine: Field = token.shape === 'lines' && encoding !== 'XML' ? { ...token, shape: 'text' } : token;
  if (encoding === 'JSON') return { ...oneLine, escape: 'json' };
  // CRLF and HTML write a line break as `\n` and leave backslashes alone, so that `C:\new` forbids undoing it.
  if (encoding === 'CRLF') return oneLine;
  const read = token.read ?? ((value, draft): void => draft.put(token, value));
  return { ...oneLine, read: (value, draft) => read(decodeXmlEntities(value), draft) };
}

export const encoded: Converter = (specifier, scope) =>
  mapFields(inner(specifier, scope), (token) => decoded(token, specifier.options[1]?.trim().toUpperCase() ?? 'HTML'));

/** Logback's `%prefix` writes `name=` before each value. */
export const prefixed: Converter = ({ inner: parts = [] }, scope) => {
  const nameOf = ({ name, options }: Specifier): string => (/^(?:X|mdc|property)$/.test(name) && options[0]) || name;
  return scope.compile(parts.flatMap((part) => (typeof part === 'string' ? [part] : [`${nameOf(part)}=`, part])));
};

/** Spring Boot writes `[value] `, or nothing when there is no value. */
export function enclosed(name: string): Token[] {
  const value = field(name, 'text', { chars: /[^[\]]/ });
  return [optional(literal('['), { kind: 'spaces', min: 0 }, value, literal('] '))];
}
