// The events of pino, bunyan, zap, slog, Logstash, ECS, Serilog, Python's loggers and the like.
import type { Draft, Meaning } from '../../tokens.ts';
import { isList, meaningOf } from './keys.ts';
import { PINO_LEVELS } from './levels.ts';
import type { Values } from './object.ts';
import { producerKeys } from './producers.ts';
import { timeKeyAmong, withWholeTime } from './time-keys.ts';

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

export function putValue(meaning: Meaning, value: string, draft: Draft): void {
  const { name, target } = meaning;
  const caller = name === 'caller' && /^(\S+):(\d+)$/.exec(value);
  if (caller) {
    draft.put({ name, target: 'code_file' }, caller[1] ?? '');
    draft.put({ name: 'line', target: 'code_line' }, caller[2] ?? '');
  } else if (target === 'ip' && value.includes(',') && !value.startsWith('[')) {
    // A proxy's X-Forwarded-For stands for the client.
    draft.put(meaning, value.slice(0, value.indexOf(',')).trim());
    draft.put({ name, target: 'forwarded_for', rank: 99 }, value);
  } else if (isList(target) && value.startsWith('[') && value.endsWith(']')) {
    draft.put(meaning, value.slice(1, -1).replaceAll('"', '').replaceAll('null', '-').replaceAll(',', ', '));
  } else {
    draft.put(meaning, target === 'message' || target === 'exception' ? value.trimEnd() : value);
  }
}

export function putUsual(given: Values, draft: Draft): void {
  const values = withWholeTime(given);
  const own = producerKeys(values);
  const entries = [...values].map(([name, value]) => ({
    meaning: own?.get(name) ?? meaningAmong(name, value, values),
    value,
  }));
  const timeKey = entries.some(({ meaning }) => meaning.target === 'time') ? undefined : timeKeyAmong(values);
  for (const { meaning, value } of entries) {
    putValue(meaning.name === timeKey ? { name: timeKey, target: 'time' } : meaning, value, draft);
  }
  // Serilog's compact form leaves the usual level out.
  if (values.has('@t') && !values.has('@l')) draft.put({ name: '@l', target: 'level', rank: 99 }, 'Information');
}
