// Reads the text of one of Apache's config files into lines and sections. Variables and macros are not yet replaced.
import { BrokenConfig } from './found.ts';

export interface Line {
  /** In lower case. */
  name: string;
  /** The rest of the line, or of the section's first line without its `>`. */
  rest: string;
  /** The file and the line. */
  place: string;
  section?: Line[];
}

const MAX_DEPTH = 100;
/** A quote that is not closed runs to the end of the line. */
const WORD = /"((?:\\[\\"]|[^"])*)"?|'((?:\\[\\']|[^'])*)'?|(\S+)/g;

/** Throws BrokenConfig. */
export function parseApache(text: string, file: string): Line[] {
  const top: Line[] = [];
  const open: Line[] = [];
  let number = 1;
  // A backslash at the end of a line joins the next line to it, in a comment too.
  for (const whole of text.split(/(?<!\\\r?)\n/)) {
    const place = `${file}:${number}`;
    number += whole.split('\n').length;
    const line = whole.replace(/\\\r?\n/g, '').trim();
    if (line === '' || line.startsWith('#')) continue;
    const [, mark, written = '', rest = ''] = /^(<\/?|)([^\s>]*)(.*)$/s.exec(line) ?? [];
    const name = written.toLowerCase();
    const siblings = open.at(-1)?.section ?? top;
    if (mark === '</') {
      if (open.pop()?.name !== name) throw new BrokenConfig(`${place}: </${written}> closes no section of that name`);
    } else if (mark === '<') {
      if (!rest.includes('>')) throw new BrokenConfig(`${place}: <${written} lacks its >`);
      const section = { name, rest: rest.slice(0, rest.lastIndexOf('>')), place, section: [] };
      siblings.push(section);
      if (open.push(section) > MAX_DEPTH) throw new BrokenConfig(`${place}: sections are nested too deeply`);
    } else siblings.push({ name, rest, place });
  }
  const unclosed = open.at(-1);
  if (unclosed) throw new BrokenConfig(`${unclosed.place}: this section is not closed`);
  return top;
}

/** A backslash stands for itself, except before another backslash or before the word's own quote. */
export function wordsOf(text: string): string[] {
  return [...text.matchAll(WORD)].map(([, double, single, bare = '']) => {
    if (double !== undefined) return double.replace(/\\([\\"])/g, '$1');
    return single?.replace(/\\([\\'])/g, '$1') ?? bare.replaceAll('\\\\', '\\');
  });
}
