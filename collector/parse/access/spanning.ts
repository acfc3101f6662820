import type { Draft, Field, Literal, Token } from '../tokens.ts';

/** The parts, with `read` given all the text that they matched. A line that takes them leaves the fast path. */
export function spanning(parts: readonly (Field | Literal)[], read: (text: string, draft: Draft) => void): Token[] {
  const texts = parts.map((part) => (part.kind === 'literal' ? part.text : ''));
  const last = parts.findLastIndex(({ kind }) => kind === 'field');
  // The fields of a match are read in their order, with no other line between them.
  const readPart = (index: number, value: string, draft: Draft): void => {
    texts[index] = value;
    if (index === last) read(texts.join(''), draft);
  };
  return parts.map((part, index) =>
    part.kind === 'literal' ? part : { ...part, read: (value, draft) => readPart(index, value, draft) },
  );
}
