// The tokens for a field's usual values, given its place in the format.
import { mayBeEmpty } from '../match/compile.ts';
import { choice, type Field, mapFields, type Token } from '../tokens.ts';

type Change = (field: Field, before: string, after: string) => Field;

/** Like `mapFields`, with the text of the literals on both sides of each field. */
function mapBetween(tokens: readonly Token[], change: Change, first = '', last = ''): Token[] {
  const textOf = (token: Token | undefined, outer: string): string =>
    token === undefined ? outer : token.kind === 'literal' ? token.text : '';
  return tokens.map((token, i) => {
    const [before, after] = [textOf(tokens[i - 1], first), textOf(tokens[i + 1], last)];
    if (token.kind === 'choice') return choice(...token.options.map((one) => mapBetween(one, change, before, after)));
    if (token.kind === 'padded') return { ...token, tokens: mapBetween(token.tokens, change, before, after) };
    return token.kind === 'field' ? change(token, before, after) : token;
  });
}

/** Quotes settle a value with no help from its kind. Free text in square brackets is taken to have balanced ones. */
export function inPlace(tokens: readonly Token[]): Token[] {
  let hasParts = false;
  return mapBetween(tokens, (field, before, after) => {
    // A record has keys for the parts of only one request line.
    const isRepeat = hasParts && field.usual?.parts !== undefined;
    hasParts ||= field.usual?.parts !== undefined;
    const isQuoted = before.endsWith('"') && after.startsWith('"');
    // A list takes all the items it can, so it must stop at its quote.
    if (isQuoted && field.shape === 'list') return { ...field, usual: { chars: /[^"]/ } };
    if (isRepeat || isQuoted) return { ...field, usual: undefined };
    const isEnclosed = after.startsWith(']') && field.target !== 'message';
    return isEnclosed ? { ...field, usual: { ...field.usual, balanced: true } } : field;
  });
}

/** All the text that stands next to a field. */
export function separatorsOf(tokens: readonly Token[]): string {
  let separators = '';
  mapBetween(tokens, (field, before, after) => {
    separators += before + after;
    return field;
  });
  return separators;
}

function both(one: RegExp | undefined, other: RegExp | undefined): RegExp | undefined {
  return one && other ? new RegExp(`(?=${one.source})(?:${other.source})`) : (one ?? other);
}

export function usualTokens(field: Field): Token[] {
  const { usual = {}, label, escape: style, chars } = field;
  if (usual.parts) return mapFields(usual.parts, (part) => ({ ...part, label, escape: style, chars }));
  return [{ ...field, empty: mayBeEmpty(field), ...usual, chars: both(chars, usual.chars) }];
}
