// `%p`, with Log4j 2's labels and any cut.
import { ahead, field, type Token } from '../../tokens.ts';
import type { Scope } from './converter.ts';
import type { Specifier } from './reader.ts';

/** Of the log4j family, java.util.logging and log4net. */
export const LEVELS: readonly string[] = [
  ...['TRACE', 'DEBUG', 'INFO', 'WARN', 'ERROR', 'FATAL'],
  ...['FINEST', 'FINER', 'FINE', 'CONFIG', 'WARNING', 'SEVERE'],
  ...['VERBOSE', 'NOTICE', 'CRITICAL', 'ALERT', 'EMERGENCY'],
];

function labels({ options, maxWidth }: Specifier): string[] {
  const pairs = [...options.join(',').matchAll(/(\w+)\s*=\s*([^,]*)/g)];
  const settings = new Map(pairs.map(([, key = '', value = '']) => [key.toUpperCase(), value.trim()]));
  const length = Number(settings.get('LENGTH')) || undefined;
  const lower = settings.get('LOWERCASE')?.toLowerCase() === 'true';
  const written = LEVELS.map((level) => settings.get(level) ?? (lower ? level.toLowerCase() : level).slice(0, length));
  const cut = maxWidth ? written.flatMap((label) => [label.slice(0, maxWidth), label.slice(-maxWidth)]) : written;
  return [...new Set(cut)].filter((label) => label !== '');
}

export function level(specifier: Specifier, { reading, dated }: Scope): Token[] {
  const known = labels(specifier);
  const more = { target: 'level', label: specifier.source } as const;
  if (reading === 'strict' || !dated) return [field('level', { oneOf: known }, more)];
  const custom = field('level', 'word', { ...more, greedy: true });
  if (!known.every((label) => /^[A-Z]+$/.test(label))) return [custom];
  // A custom level may hold digits, but a number alone is some other value.
  const startsWithLetter = ahead(1, field('level', 'word', { target: 'nothing', chars: /[A-Zé]/ }));
  return [startsWithLetter, { ...custom, chars: /[A-Z\d_é]/ }];
}
