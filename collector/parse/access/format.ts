// The last steps that the web servers' front ends share.
import { withNarrowReading } from '../kinds/narrow.ts';
import type { Format } from '../log-type.ts';
import { choice, type Field, field, holds, literal, type Meaning, mapFields, type Token } from '../tokens.ts';
import { separateFields } from './adjacent.ts';

/** Whatever follows the known fields of a built-in format. After a lone CR that would be other requests. */
export const EXTRA_TEXT: Field = field('extra', 'text', { chars: /[^\r]/ });
export const EXTRA: Token[] = [literal(' '), EXTRA_TEXT];

/** Parts that a writer has added over the years. A line may end after any of them. */
export function growing([part, ...later]: readonly Token[][]): Token[] {
  return part ? [choice([], [...part, ...growing(later)])] : [];
}

export function withOneWordUser(tokens: Token[]): Token[] {
  return mapFields(tokens, (each) => (each.target === 'user' ? { ...each, shape: 'word' } : each));
}

/** Basic authentication allows spaces in a name and no colon, so a torn line with its time can't pass for a user. */
export function withPlausibleUser(tokens: Token[]): Token[] {
  return mapFields(tokens, (each) =>
    each.target === 'user' ? choice([{ ...each, shape: 'word' }], [{ ...each, chars: /[^:]/ }]) : each,
  );
}

/** Behind a proxy, many formats log X-Forwarded-For in place of the client's address. */
export const FIRST_FORWARDED: Meaning = { name: 'forwarded_ip', target: 'ip' };

function hasField(tokens: Token[], test: (field: Field) => boolean): boolean {
  return holds(tokens, (token) => token.kind === 'field' && test(token));
}

function isForwardedList({ target, shape }: Field): boolean {
  return target === 'forwarded_for' && shape === 'list';
}

/** The formats for a user's own tokens. The last one takes the lines whose X-Forwarded-For is no tidy list. */
export function formatsOf(parts: readonly Token[]): Format[] {
  const separate = separateFields(parts);
  const tokens = hasField(separate, ({ target }) => target === 'ip')
    ? separate
    : mapFields(separate, (each) => (isForwardedList(each) ? { ...each, firstItem: FIRST_FORWARDED } : each));
  if (!hasField(tokens, isForwardedList)) return withNarrowReading({ tokens });
  return [
    ...withNarrowReading({ tokens }),
    { tokens: mapFields(tokens, (each) => (isForwardedList(each) ? { ...each, shape: 'text' } : each)) },
  ];
}
