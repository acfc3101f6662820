// A date pattern's locale.
import { ConfigError } from '../../../../shared/errors.ts';
import { orUndefined } from '../../../../shared/or-undefined.ts';
import { namesIn } from '../../time/names.ts';
import type { Token } from '../../tokens.ts';

function isKnown(locale: string): boolean {
  return Boolean(orUndefined(() => Intl.DateTimeFormat.supportedLocalesOf(locale).length));
}

/** The tokens with the names of a Java locale such as `it` or `de_DE`. */
export function inLocale(tokens: Token[], javaLocale: string | undefined): Token[] {
  const locale = javaLocale?.trim().replace(/[_,]/g, '-');
  if (!locale || /^en(?:-US)?$/i.test(locale)) return tokens;
  if (!isKnown(locale)) {
    throw new ConfigError(`logFormat: "${javaLocale}" is no known locale. Write a language code such as de or pt_BR.`);
  }
  return tokens.map((token) => (token.kind === 'time' ? { ...token, names: namesIn(token.part, [locale]) } : token));
}
