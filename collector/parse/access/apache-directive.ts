// Finds the format in what a user pastes from Apache's config.
import { unescapeDirective } from '../../../shared/directive-text.ts';
import { ConfigError } from '../../../shared/errors.ts';
import { directiveWords } from '../dialects/pasted.ts';

const DIRECTIVE = /^(?:\s*#.*\n)*\s*(LogFormat|CustomLog|GlobalLog|ErrorLogFormat)\s+/gim;

/** Gives a nickname, such as `combined`, as it is. */
export function pastedApacheFormat(pasted: string): string {
  const text = pasted.replace(/\\\r?\n/g, '');
  const directives = [...text.matchAll(DIRECTIVE)];
  // A CustomLog beside a LogFormat only names it.
  const defining = directives.filter(([, name = '']) => /format$/i.test(name));
  const [directive, ...others] = defining.length > 0 ? defining : directives;
  if (others.length > 0) {
    throw new ConfigError(`logFormat holds ${others.length + 1} formats. Keep the one that writes this log.`);
  }
  const rest = directive ? text.slice(directive.index + directive[0].length).replace(/\r?\n.*/s, '') : text;
  const words = directiveWords(rest);
  if (directive && !words && /^["']/.test(rest)) {
    throw new ConfigError(`logFormat: a quote in the ${directive[1]} directive is not closed`);
  }
  const hasFile = /^(?:Custom|Global)/i.test(directive?.[1] ?? '');
  const [format, ...more] = words?.slice(hasFile ? 1 : 0) ?? [];
  const isOneArgument = hasFile || (format?.quoted && !more.some((word) => word.text.includes('%')));
  return unescapeDirective(format && isOneArgument ? format.text : rest);
}
