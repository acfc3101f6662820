// Finds the format and its escape mode in what a user pastes from nginx.conf.
import { unescapeDirective } from '../../../shared/directive-text.ts';
import { ConfigError } from '../../../shared/errors.ts';
import { type DirectiveWord, directiveWords } from '../dialects/pasted.ts';
import type { Escape } from '../tokens.ts';

export interface NginxFormat {
  text: string;
  escape: Escape | undefined;
}

const ESCAPES = new Map<string, Escape | undefined>([
  ['default', 'backslash'],
  ['json', 'json'],
  ['none', undefined],
]);

const DIRECTIVE = /^(?:\s*#.*\n)*\s*log_format\s/;
/** What is left of the directive when its first words were not copied. */
const PARTIAL = /^\s*(?:([\w-]+)\s+(?='|escape=))?(?=['"]|escape=\w+\s)/;

/** `"$host" "$request"` is a format with quotes in it, and `"$host " "$request"` is two strings of a directive. */
function areStrings(words: DirectiveWord[], pasted: string): boolean {
  if (!words.every(({ quoted }) => quoted)) return false;
  if (/^\s*'|\\"|;\s*$/.test(pasted)) return true;
  return words.every(({ text }, i) => i === 0 || /^\s/.test(text) || /\s$/.test(words[i - 1]?.text ?? ''));
}

function formatWords(pasted: string): DirectiveWord[] | undefined {
  const words = directiveWords(pasted);
  if (DIRECTIVE.test(pasted)) {
    if (!words) throw new ConfigError('logFormat: a quote in the log_format directive is not closed');
    if (/;\s*log_format\s/.test(pasted)) {
      throw new ConfigError('logFormat holds several log_format directives. Keep the one that writes this log.');
    }
    return words.slice(words[1]?.text.includes('$') ? 1 : 2);
  }
  const partial = PARTIAL.exec(pasted);
  const rest = partial ? words?.slice(partial[1] ? 1 : 0) : undefined;
  return rest && (rest[0]?.quoted === false || areStrings(rest, pasted)) ? rest : undefined;
}

export function pastedNginxFormat(pasted: string): NginxFormat {
  const words = formatWords(pasted);
  if (!words) return { text: unescapeDirective(pasted.replace(/[\r\n]+$/, '')), escape: 'backslash' };
  const mode = /^escape=([^$]*)$/.exec(words[0]?.text ?? '')?.[1];
  if (mode !== undefined && !ESCAPES.has(mode)) {
    throw new ConfigError(`logFormat: escape=${mode} is not one of nginx's modes: default, json or none`);
  }
  const strings = words.slice(mode === undefined ? 0 : 1).map(({ text }) => unescapeDirective(text));
  // A variable's name ends with its string.
  const text = strings.map((string) => string.replace(/\$(\w+)$/, '${$1}')).join('');
  return { text, escape: ESCAPES.get(mode ?? 'default') };
}
