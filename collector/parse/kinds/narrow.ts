// Lets the kinds of a format's values settle a split that their shapes leave open.
import type { Format } from '../log-type.ts';
import { choice, type Field, type Token } from '../tokens.ts';
import { spillOf } from './spill.ts';
import { inPlace, separatorsOf, usualTokens } from './usual.ts';

const PUNCTUATION = [..."!#$%&'()*+,-./:;<=>?@[\\]^`{|}~"];

/** `spare` is the punctuation that separates nothing in the format. Refusing it would only misplace a rare value. */
function narrowedField(field: Field, spare: string): Token {
  const { usual } = field;
  const chars = usual?.chars && new RegExp(`${usual.chars.source}|[${spare}]`);
  const [first, ...rest] = usualTokens(chars ? { ...field, usual: { ...usual, chars } } : field);
  if (first?.kind !== 'field') return field;
  // A field's own way of reading needs its value in one piece.
  if (rest.length > 0) return field.read ? field : choice([first, ...rest]);
  const only: Field = { ...first, usual, shape: field.shape === 'list' ? 'list' : first.shape };
  return field.balanced === false ? choice([{ ...only, balanced: true }], [only]) : only;
}

/** Of a choice it narrows only the last option, since a rare value in an earlier one would be left to a later one. */
function narrowed(tokens: readonly Token[], spare: string): Token[] {
  return tokens.map((token) => {
    if (token.kind === 'choice') return choice(...token.options.with(-1, narrowed(token.options.at(-1) ?? [], spare)));
    if (token.kind === 'padded') return { ...token, tokens: narrowed(token.tokens, spare) };
    return token.kind === 'field' ? narrowedField(token, spare) : token;
  });
}

/** The format, and before it one that takes only usual values, if the format alone could split those wrongly. */
export function withNarrowReading(format: Format): Format[] {
  if (!spillOf(format.tokens)) return [format];
  const separators = separatorsOf(format.tokens);
  const spare = PUNCTUATION.flatMap((mark) => (separators.includes(mark) ? [] : `\\${mark}`)).join('');
  return [
    { ...format, tokens: narrowed(inPlace(format.tokens), spare) },
    { ...format, isSeparate: undefined },
  ];
}
