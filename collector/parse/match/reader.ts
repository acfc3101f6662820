import type { Reader } from '../log-type.ts';
import { unescaped } from '../record/escapes.ts';
import { withoutBlankEnd } from '../record/values.ts';
import type { Draft, Field, Token } from '../tokens.ts';
import { compile } from './compile.ts';
import { type Match, Matcher } from './matcher.ts';
import { reasonOf } from './reason.ts';
import type { Program } from './steps.ts';

/** Matches a whole text, be it a line or one value. A text that does not match leaves the draft as it was. */
export function tokenReader(tokens: readonly Token[]): Reader['read'] {
  const matcher = new Matcher(compile(tokens));
  return (text, draft) => {
    const match = matcher.match(text);
    if (!match) return reasonOf(matcher.mismatch, matcher.program, text);
    if (match.end < text.length) return `stopped matching at column ${match.end + 1}: the text goes on in another line`;
    fill(draft, matcher.program, match);
    return undefined;
  };
}

export function fill(draft: Draft, { slots }: Program, { values }: Match): void {
  slots.forEach((token, slot) => {
    const value = values[slot];
    if (value === undefined) return;
    if (token.kind === 'time') draft.putTime(token, value);
    else putField(draft, token, unescaped(value, token));
  });
}

function putField(draft: Draft, field: Field, value: string): void {
  if (field.read) field.read(field.shape === 'lines' ? withoutBlankEnd(value) : value, draft);
  else {
    draft.put(field, value);
    if (field.firstItem) draft.put(field.firstItem, (value.split(',', 1)[0] ?? '').trim());
  }
}
