// Finds the format in what a user pastes from Apache's config.
import { ConfigError } from '../../../shared/errors.ts';
import { directiveWords, unescapeDirective } from '../dialects/pasted.ts';

const DIRECTIVE = /^(?:\s*#.*\n)*\s*(LogFormat|CustomLog|GlobalLog|ErrorLogFormat)\s+/gim;

/** Gives a nickname, such as `combined`, as it is. */
export function pastedApacheFormat(pasted: string): string {
  const text = pasted.replace(/\\\r?\n/g, '');
  const [directive, ...others] = text.matchAll(DIRECTIVE);
  if (others.length > 0) {
    throw new ConfigError(`logFormat holds ${others.length + 1} directives. Keep the one that writes this log.`);
  }
  const rest = directive ? text.slice(directive.index + directive[0].length) : text;
  const words = directiveWords(rest);
  if (directive && !words && /^["']/.test(rest)) {
    throw new ConfigError(`logFormat: a quote in the ${directive[1]} directive is not closed`);
  }
  const hasFile = /^(?:Custom|Global)/i.test(directive?.[1] ?? '');
  const [format, ...more] = words?.slice(hasFile ? 1 : 0) ?? [];
  const isOneArgument = hasFile || (format?.quoted && !more.some((word) => word.text.includes('%')));
  return unescapeDirective(format && isOneArgument ? format.text : rest);
}
