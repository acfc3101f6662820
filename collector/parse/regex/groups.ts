// What the names of a logRegex's groups mean: a record key, one of NginxPulse's names, or else nginx's variable.
import { FIRST_FORWARDED } from '../access/format.ts';
import { nginxField } from '../dialects/nginx-variables.ts';
import { isRecordKey } from '../record/keys.ts';
import type { Draft, Field, Meaning } from '../tokens.ts';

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

type Group = Meaning & Pick<Field, 'escape' | 'firstItem'>;

/** With no group for the client's address, the first forwarded one stands for it. */
export function groupMeanings(names: readonly string[]): Group[] {
  const groups = names.map(groupMeaning);
  if (groups.some(({ target }) => target === 'ip')) return groups;
  return groups.map((group) =>
    group.target === 'forwarded_for' ? { ...group, firstItem: { ...FIRST_FORWARDED, rank: group.rank } } : group,
  );
}

export function putGroup(group: Group, value: string, draft: Draft): void {
  draft.put(group, value);
  // A client can send any text in that header.
  const first = group.firstItem && /^\s*(\[?[\da-f]*[.:][\da-f.:\]]+)\s*(?:,|$)/i.exec(value)?.[1];
  if (group.firstItem && first) draft.put(group.firstItem, first);
}

function groupMeaning(name: string): Group {
  const meaning = plainMeaning(name);
  return ESCAPED.has(meaning.target ?? '') || name.startsWith('http_') ? { ...meaning, escape: 'backslash' } : meaning;
}

function plainMeaning(name: string): Meaning {
  if (isRecordKey(name)) return { name, target: name };
  const other = OTHER_NAMES.get(name);
  return other ? { name, ...other } : nginxField(name);
}
