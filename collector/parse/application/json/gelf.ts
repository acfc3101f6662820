// Events in the Graylog Extended Log Format.
import type { Draft, Meaning } from '../../tokens.ts';
import { meaningOf } from './keys.ts';
import { SYSLOG_LEVELS } from './levels.ts';
import type { Values } from './object.ts';

/** Other keys stay in `fields`, as a pattern's MDC does. GELF's `host` is the machine, not a request's host. */
const MAPPED = new Set(['logger', 'thread', 'pid', 'class', 'function', 'code_file', 'code_line', 'exception']);

function gelfMeaning(key: string, value: string): Meaning {
  const name = key.replace(/^_(?=.)/, '');
  if (key === 'timestamp') return { name, target: 'time' };
  if (key === 'level') return { name, target: 'level', replace: SYSLOG_LEVELS };
  if (name === 'file') return { name, target: 'code_file' };
  const meaning = meaningOf(name, value);
  return MAPPED.has(meaning.target ?? '') ? meaning : { name };
}

export function putGelf(values: Values, draft: Draft): void {
  const { short_message: short = '', full_message: long = '', ...rest } = Object.fromEntries(values);
  // Some writers repeat the short message in the full one. Others put only the stack trace there.
  const repeated = long.startsWith(short);
  draft.put({ name: 'short_message', target: 'message' }, repeated ? long.trimEnd() : short);
  if (!repeated) draft.put({ name: 'full_message', target: 'exception' }, long.trimEnd());
  for (const [key, value] of Object.entries(rest)) draft.put(gelfMeaning(key, value), value);
}
