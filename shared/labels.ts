// Labels say where lines come from, such as {"env": "prod"}. Every batch and every record carries them, so they are few.
import * as z from 'zod/mini';

export type Labels = Record<string, string>;

const MAX_LABELS = 16;
/** With these, a batch's header stays under the 8 KiB of a stock nginx. */
const MAX_JSON_BYTES = 1024;
/** A condition, a column and a tag can all have such a name. */
const NAME = /^[a-zA-Z][\w.-]{0,63}$/;

/** What is wrong with them, in words that follow the value in a message. */
export function labelsFault(labels: Labels): string | undefined {
  const entries = Object.entries(labels);
  if (entries.length > MAX_LABELS) return `must have at most ${MAX_LABELS} labels, and has ${entries.length}`;
  for (const [name, text] of entries) {
    if (!NAME.test(name) || name.endsWith('.')) {
      const shown = JSON.stringify(name.slice(0, 80));
      return `must not have the name ${shown}: a name is a letter and up to 63 more letters, digits, _ - and inner dots`;
    }
    if (!/^[^\p{Cc}\p{Cs}]+$/u.test(text)) return `must give the label ${name} one line of text that is not empty`;
  }
  const bytes = Buffer.byteLength(JSON.stringify(labels));
  return bytes > MAX_JSON_BYTES ? `must be at most ${MAX_JSON_BYTES} bytes as JSON, and has ${bytes}` : undefined;
}

export const labelsSchema = z.record(z.string(), z.string()).check(({ value, issues }) => {
  const message = labelsFault(value);
  if (message) issues.push({ code: 'custom', message, input: value });
});

/** Later ones win. The names are sorted, so that equal labels are equal bytes. Undefined if there are none. */
export function mergeLabels(...all: (Labels | undefined)[]): Labels | undefined {
  const entries = Object.entries<string>(Object.assign({}, ...all));
  return entries.length > 0 ? Object.fromEntries(entries.sort(([a], [b]) => (a < b ? -1 : 1))) : undefined;
}
