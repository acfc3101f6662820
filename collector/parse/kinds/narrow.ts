// Lets the kinds of a format's values settle a split that their shapes leave open.
import type { Format } from '../log-type.ts';
import { choice, type Field, mapFields, type Token } from '../tokens.ts';
import { spillOf } from './spill.ts';
import { inPlace, usualTokens } from './usual.ts';

function narrowed(field: Field): Token {
  const [only, ...parts] = usualTokens(field);
  if (only?.kind !== 'field') return field;
  // A field's own way of reading needs its value in one piece.
  if (parts.length > 0) return field.read ? field : choice([only, ...parts]);
  if (field.shape === 'list') return { ...only, shape: 'list' };
  return field.balanced === false ? choice([{ ...only, balanced: true }], [only]) : only;
}

/** The format, and before it one that takes only usual values, if the format alone could split those wrongly. */
export function withNarrowReading(format: Format): Format[] {
  if (!spillOf(format.tokens)) return [format];
  return [
    { ...format, tokens: mapFields(inPlace(format.tokens), narrowed) },
    { ...format, isSeparate: undefined },
  ];
}
