// Masks a parser's state, which holds the lines of an open multi-line event and is stored in the journal.
// The process remembers the lines as they came, so that `drop` and geo still see the true address when the event ends.
import type { ParseContext, Parser, ParserState } from '../parse/types.ts';
import { leavesOf } from '../store/record-json.ts';
import { editRecords } from './edit-records.ts';
import { mapTexts } from './map-texts.ts';
import type { Mask } from './mask.ts';

/** Each costs one more parse of the event. */
const MAX_REMOVED_VALUES = 32;

/** By the masked form of what is open. An entry goes when its cursor has moved on. */
const unmasked = new WeakMap<object, unknown>();

/** After a restart there is only the masked form. */
export function trueState(state: ParserState): ParserState {
  const open = unmasked.get(state.open as object);
  return open === undefined ? state : { ...state, open };
}

/** It keeps the value's shape, so that the line still fits its format. */
const blank = (value: string): string => value.replace(/\d/g, '0').replace(/\p{L}/gu, 'x');

function removedValues(json: string, mask: Mask): string[] {
  const values = Object.entries(JSON.parse(json)).flatMap(([key, value]) => {
    if (key !== 'fields') return mask.isRemoved(key) ? leavesOf(value) : [];
    return Object.entries(value as object).flatMap(([name, text]) => (mask.isRemoved(`fields.${name}`) ? text : []));
  });
  return values.map(String);
}

/** Blanks each value that the event's record will not keep, unless the record has the same text elsewhere. */
function withoutRemoved(open: unknown, mask: Mask, close: (open: unknown, mask?: Mask) => string): unknown {
  const values = close(open)
    .split('\n')
    .slice(0, -1)
    .flatMap((json) => removedValues(json, mask));
  const stored = close(open, mask);
  return values.slice(0, MAX_REMOVED_VALUES).reduce((before, value) => {
    const after = mapTexts(before, (text) => text.replaceAll(value, () => blank(value)));
    return close(after, mask) === stored ? after : before;
  }, open);
}

/** `parser` has no rules. */
export function maskState(state: ParserState, mask: Mask, parser: Parser, context: ParseContext): ParserState {
  if (state.open === undefined) return state;
  const close = (open: unknown, applied?: Mask): string => {
    const parsed = parser.flush({ ...state, open }, { ...context, locator: undefined });
    const edited = editRecords(parsed.records, context.origin, [], applied);
    const text = edited.records.map(({ bytes }) => bytes.toString()).join('');
    for (const { release } of [parsed, edited]) release();
    return text;
  };
  const kept = mask.editedKeys.length > 0 ? withoutRemoved(state.open, mask, close) : state.open;
  const open = mapTexts(kept, (text) => mask.inText(text)) as object;
  unmasked.set(open, state.open);
  return { ...state, open };
}
