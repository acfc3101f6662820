// Undoes a writer's escapes where the result is printable. Other bytes stand as the text `\xNN`.
import { isUtf8 } from 'node:buffer';
import { byteEscape, characterLength } from '../text/utf8.ts';
import type { Field } from '../tokens.ts';

const BACKSLASH = /(?:\\x[\da-fA-F]{2})+|\\u[\da-fA-F]{4}|\\["\\bfnrtv]/g;
/** Tomcat takes a header's bytes for Latin-1, and escapes each as a character. An escaped backslash starts none. */
const LATIN1_BYTES = /\\\\|(?:\\u00[89a-fA-F][\da-fA-F])+/g;
const JSON_STRING = /\\u[\da-fA-F]{4}|\\["\\/bfnrt]/g;
const CONTROLS: Record<string, string> = { b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' };
const UNPRINTABLE = /[\0-\x1f\x7f-\x9f]/;

export function unescaped(value: string, { escape: style, target }: Pick<Field, 'escape' | 'target'>): string {
  if (style === 'plus') return value.replaceAll('+', ' ');
  if (style === 'doubled') return value.replaceAll('""', '"');
  if (style === undefined || !value.includes('\\')) return value;
  // An application's message has lines and indents of its own, which the writer escaped to keep it on one line.
  const isProse = style === 'json' && (target === 'message' || target === 'exception');
  const escaped = style === 'json' ? value : value.replace(LATIN1_BYTES, asBytes);
  return escaped.replace(style === 'json' ? JSON_STRING : BACKSLASH, (sequence) => {
    const letter = sequence.charAt(1);
    if (letter === 'x') return fromBytes(sequence);
    const character =
      letter === 'u' ? String.fromCharCode(Number.parseInt(sequence.slice(2), 16)) : (CONTROLS[letter] ?? letter);
    const stays = !UNPRINTABLE.test(character) || (isProse && '\n\r\t'.includes(character));
    return stays ? character : byteEscape(character.charCodeAt(0));
  });
}

function asBytes(escapes: string): string {
  const digits = escapes.replaceAll('\\u00', '');
  return digits !== escapes && isUtf8(Buffer.from(digits, 'hex')) ? escapes.replaceAll('u00', 'x') : escapes;
}

function fromBytes(escapes: string): string {
  const bytes = Buffer.from(escapes.replaceAll('\\x', ''), 'hex');
  let text = '';
  for (let at = 0; at < bytes.length; ) {
    const length = characterLength(bytes, at);
    const character = bytes.toString('utf8', at, at + length);
    const end = at + (length || 1);
    text += length > 0 && !UNPRINTABLE.test(character) ? character : escapes.slice(4 * at, 4 * end);
    at = end;
  }
  return text;
}
