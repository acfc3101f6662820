// The events of pino, bunyan, zap, slog, Logstash, ECS, Serilog, Python's loggers and the like.
import type { Draft, Meaning } from '../../tokens.ts';
import { isList, meaningOf } from './keys.ts';
import type { Values } from './object.ts';

const PINO_LEVELS = { 10: 'trace', 20: 'debug', 30: 'info', 40: 'warn', 50: 'error', 60: 'fatal' };

/** What a key means beside the others of its event. */
function meaningAmong(name: string, value: string, values: Values): Meaning {
  const meaning = meaningOf(name, value);
  if (meaning.target === 'level') return { ...meaning, replace: PINO_LEVELS };
  if (name === 'name' && (values.has('levelname') || (values.has('pid') && values.has('hostname')))) {
    return { name, target: 'logger', rank: 99 };
  }
  // Without a path, a query is more likely SQL.
  if (meaning.target === 'query' && ![...values].some((entry) => meaningOf(...entry).target === 'path')) {
    return { name };
  }
  return meaning;
}

function putValue(meaning: Meaning, value: string, draft: Draft): void {
  const { name, target } = meaning;
  const caller = name === 'caller' && /^(\S+):(\d+)$/.exec(value);
  if (caller) {
    draft.put({ name, target: 'code_file' }, caller[1] ?? '');
    draft.put({ name: 'line', target: 'code_line' }, caller[2] ?? '');
  } else if (isList(target) && value.startsWith('[') && value.endsWith(']')) {
    draft.put(meaning, value.slice(1, -1).replaceAll('"', '').replaceAll('null', '-').replaceAll(',', ', '));
  } else {
    draft.put(meaning, target === 'message' || target === 'exception' ? value.trimEnd() : value);
  }
}

export function putUsual(values: Values, draft: Draft): void {
  for (const [name, value] of values) putValue(meaningAmong(name, value, values), value, draft);
  // Serilog's compact form leaves the usual level out.
  if (values.has('@t') && !values.has('@l')) draft.put({ name: '@l', target: 'level', rank: 99 }, 'Information');
}
