// Finds a format that was pasted into JSON as the web server's config has it, so that the error can show it as JSON.
// Broken JSON does not say where a value ends. Where the end is in doubt, nothing is shown, since the keys that follow
// may hold secrets.
import { visit } from 'jsonc-parser';
import { VERBATIM_KEYS } from './placeholders.ts';
import { isSecretPlace, secretsIn } from './secrets.ts';

export interface PastedFormat {
  key: string;
  /** What was meant. */
  value: string;
}

/** This is several times the length of the longest formats in use. */
const MAX_LENGTH = 8192;
const GAP = String.raw`(?:\s|//[^\r\n]*[\r\n]|/\*(?:[^*]|\*(?!/))*\*/)*`;
const NEXT_KEY = String.raw`"[\w$]+"\s*:`;
const OBJECT_END = String.raw`\}${GAP}(?:[,\]}]|$)`;
/** How JSON goes on after a value. Before a key on a new line, the comma may have been forgotten too. */
const AFTER_VALUE = new RegExp(
  String.raw`${GAP}(?:,${GAP}${NEXT_KEY}|(?:,${GAP})?${OBJECT_END})|[ \t]*[\r\n]\s*${NEXT_KEY}`,
  'y',
);
const DIRECTIVE = /^"?\s*(log_format|LogFormat|ErrorLogFormat|CustomLog|log-format)\s/;
/** Apache's format and its nickname, without the directive's name. */
const WITH_NICKNAME = /^"[^"]*%.*"\s+[\w-]+$/;
/** What follows the object of a format that writes JSON: a closing quote, and the end of the directive. */
const OBJECT_TAIL = /^\$?\s*["'](?:\s*;|\s+[\w-]+)?"?$/;
/** A key of JSON, also with the wrong quotes or none. */
const KEY = /"[\w$.@-]+"\s*:|\w'?\s*:\s*["'[{](?![$%])/;
/** A whole string, and then something other than more of a format. */
const ENDS_EARLY = /^"(?:[^"\\]|\\.)*"(?:\s*,(?!\s*"?[$%])|\s*[\]}]\s*[,\]}])/;

/** Whether a value could end here: its quotes are closed, and so are the braces of a format that writes JSON. */
function isWhole(raw: string): boolean {
  if (KEY.test(raw) && raw.split('{').length > raw.split('}').length) return false;
  if (raw.startsWith('"')) return /."$/s.test(raw) || WITH_NICKNAME.test(raw);
  return !raw.startsWith("'") || /.'\s*;?$/s.test(raw);
}

/** Between a format's quotes there are variables, and the labels before them. Other words may be keys and their values. */
function hasPlainWords(raw: string): boolean {
  const format = raw.replace(/^"?\s*[\w-]+\s+(?:[\w=/.-]+\s+)*(?=["'])/, '').replace(/(?<=%.*")\s+[\w-]+"?$/, '');
  const pieces = format.split(/["']/);
  return pieces.some((piece, at) => /\w/.test(piece) && !/[$%(\\]/.test(piece) && !/^[$%(]/.test(pieces[at + 1] ?? ''));
}

/** Without the object that the format writes, if that ends where the format does. */
function withoutObject(raw: string): string {
  let depth = 0;
  for (const { 0: brace, index } of raw.matchAll(/[{}]/g)) {
    depth += brace === '{' ? 1 : -1;
    if (depth === 0) return OBJECT_TAIL.test(raw.slice(index + 1)) ? raw.slice(0, raw.indexOf('{')) : raw;
  }
  return raw;
}

function mayHoldOtherKeys(raw: string): boolean {
  const isOneLine = !/[\r\n]/.test(raw);
  if (!isOneLine && !DIRECTIVE.test(raw) && !/^"?'/.test(raw)) return true;
  const writesJson = /^[^:]*?(?<![$%])\{[\s'\\]*"/.test(raw);
  const outsideJson = writesJson ? withoutObject(raw) : raw;
  if (KEY.test(outsideJson) || hasPlainWords(outsideJson) || /[\s,"]\/[/*]|:\/\/[^\s/$%]*@/.test(raw)) return true;
  if (!writesJson && ENDS_EARLY.test(raw)) return true;
  const names = [...raw.matchAll(/(?<![$\w-])[\w-]+(?=["']|\s*[:=](?![\s\\"'[]*[$%(]))/g)].map(([name]) => name);
  const words = raw.split(/["'\s]+/).filter((word) => !/[$%]/.test(word));
  return isSecretPlace(names) || secretsIn(words.join(' ')).length > 0;
}

/** The text after the colon, up to the first place from which the JSON goes on. */
function rawValue(text: string, start: number): string | undefined {
  for (let end = start + 1; end <= Math.min(text.length, start + MAX_LENGTH); end++) {
    if (/\s/.test(text.charAt(end - 1))) continue;
    AFTER_VALUE.lastIndex = end;
    if (AFTER_VALUE.test(text) && isWhole(text.slice(start, end))) return text.slice(start, end);
  }
  return undefined;
}

function meantBy(raw: string, key: string): string {
  const isQuoted = /^".*"$/s.test(raw) || /^'[^']*'$/.test(raw) || (key !== 'logFormat' && /^'.*'$/.test(raw));
  const value = isQuoted ? raw.slice(1, -1) : raw;
  // A regex with `\\d` in it has been escaped for JSON, all but a few places.
  if (key === 'logRegex') return /\\\\[dsw]/i.test(value) ? value.replace(/\\(["\\])/g, '$1') : value;
  return value.replace(/'[ \t]*\r?\n\s*'/g, "' '");
}

/** The format whose value holds the syntax error at `errorOffset`, if there is one that is safe to show. */
export function pastedFormatAt(text: string, errorOffset: number): PastedFormat | undefined {
  let last: { key: string; end: number } | undefined;
  visit(text.slice(0, errorOffset), {
    onObjectProperty(written, offset, length) {
      const key = VERBATIM_KEYS.map(String).find((name) => name.toLowerCase() === written.toLowerCase());
      if (key) last = { key, end: offset + length };
    },
  });
  const colon = last && /^\s*:\s*(?=[^\s,}])/.exec(text.slice(last.end));
  if (!last || !colon) return undefined;
  const start = last.end + colon[0].length;
  const raw = rawValue(text, start);
  if (raw === undefined || errorOffset >= start + raw.length || mayHoldOtherKeys(raw)) return undefined;
  return { key: last.key, value: meantBy(raw, last.key) };
}
