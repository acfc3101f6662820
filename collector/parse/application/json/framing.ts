// Where a JSON event begins and ends: on one line, pretty-printed, or as an item of one long array.
import type { Framing } from '../../log-type.ts';

/** GELF ends an event with a NUL. */
const BEFORE = /^[\s\0,[]*(?=\{)/;

export const JSON_FRAMING: Framing = {
  depthAfter(line, before) {
    if (before === 0 && !BEFORE.test(line)) return 0;
    let [depth, inString] = [before, false];
    for (let i = 0; i < line.length; i++) {
      const char = line[i];
      if (char === '"') inString = !inString;
      else if (inString) i += char === '\\' ? 1 : 0;
      else if (char === '{') depth++;
      else if (char === '}') depth--;
    }
    // No JSON string runs over a line end, so such an event is torn.
    return inString ? 0 : Math.max(depth, 0);
  },
  // Pretty-printers indent every object but the event itself.
  starts: (line) => /^(?:, ?)?\{/.test(line),
};

export function isArrayPunctuation(line: string): boolean {
  return /^[\s\0,[\]]*$/.test(line);
}

/** The event without the punctuation of an array around it. */
export function bareEvent(text: string): string {
  const start = BEFORE.exec(text)?.[0].length;
  if (start === undefined) return text;
  const end = text.lastIndexOf('}') + 1;
  return text.slice(start, end > start && isArrayPunctuation(text.slice(end)) ? end : undefined);
}
