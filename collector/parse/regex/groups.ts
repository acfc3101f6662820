// What the names of a logRegex's groups mean: a record key, one of NginxPulse's names, or else nginx's variable.
import { nginxField } from '../dialects/nginx-variables.ts';
import { isRecordKey } from '../record/keys.ts';
import type { Field, Meaning } from '../tokens.ts';

const OTHER_NAMES = new Map<string, Omit<Meaning, 'name'>>(
  Object.entries({
    time: { target: 'time' },
    time_local: { target: 'time', rank: 1 },
    time_iso8601: { target: 'time', rank: 1 },
    msec: { target: 'time', unit: 's' },
    path: { target: 'path' },
    query: { target: 'query' },
    cs_uri_query: { target: 'query' },
    request_line: { target: 'request' },
    user_agent: { target: 'ua' },
    request_time_ms: { target: 'duration_ms' },
    duration: { target: 'duration_ms', rank: 2 },
    upstream_time: { target: 'upstream_ms', rank: 1 },
    upstream: { target: 'upstream_addr', rank: 1 },
    upstream_host: { target: 'upstream_addr', rank: 1 },
    authority: { target: 'host', rank: 3 },
    x_request_id: { target: 'request_id', rank: 2 },
  } satisfies Record<string, Omit<Meaning, 'name'>>),
);

/** What web servers escape. Elsewhere a backslash is likelier a Windows path's. */
const ESCAPED = new Set(['request', 'url', 'path', 'query', 'referer', 'ua']);

export function groupMeaning(name: string): Meaning & Pick<Field, 'escape'> {
  const meaning = plainMeaning(name);
  return ESCAPED.has(meaning.target ?? '') || name.startsWith('http_') ? { ...meaning, escape: 'backslash' } : meaning;
}

function plainMeaning(name: string): Meaning {
  if (isRecordKey(name)) return { name, target: name };
  const other = OTHER_NAMES.get(name);
  return other ? { name, ...other } : nginxField(name);
}
