// Says where a format can't tell two of its values apart.
import { type Spill, spillOf } from './kinds/spill.ts';
import type { Layout } from './log-type.ts';
import { excerpt } from './match/reason.ts';

const TOO_LONG =
  'logFormat may be ambiguous: it has too many unquoted values to check. Put quotes around those that hold free text.';

function sentenceOf(spill: Spill): string {
  const { separator, taker } = spill;
  const [left, right] = [spill.left, spill.right].map(({ label, name }) => label ?? name);
  const cause = separator
    ? `${left} and ${right} can both hold ${excerpt(separator)}, which separates them`
    : `nothing shows where ${left} ends and ${right} starts`;
  return (
    `logFormat is ambiguous: ${cause}. Text that could belong to either goes to ${taker === 'left' ? left : right}. ` +
    `Put quotes around ${taker === 'left' ? right : left} where the log is written, or use a separator that it can't hold, such as a tab.`
  );
}

/** A sentence for each of the user's formats that is ambiguous. A wider reading is only for odd lines, and gets none. */
export function ambiguitiesOf(layouts: readonly Layout[]): string[] {
  const sentences = layouts.flatMap((layout, index) => {
    const spill = 'tokens' in layout && (index === 0 || layout.isSeparate) ? spillOf(layout.tokens) : undefined;
    return spill === undefined ? [] : [spill === 'unknown' ? TOO_LONG : sentenceOf(spill)];
  });
  return [...new Set(sentences)];
}
