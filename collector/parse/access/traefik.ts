// Traefik's access log in its three formats: `common`, `genericCLF` and `json`.
import { NGINX_COMBINED } from '../../../shared/directive-text.ts';
import { flatten, parseObject } from '../application/json/object.ts';
import { producerKeys, TRAEFIK_KEYS } from '../application/json/producers.ts';
import { putValue } from '../application/json/usual.ts';
import { nginxField, nginxName } from '../dialects/nginx-variables.ts';
import type { Layout } from '../log-type.ts';
import { choice, type Draft, type Field, field, literal, type Meaning, type Token } from '../tokens.ts';
import { CLIENT_LIST } from './line-start.ts';
import { nginxTokens } from './nginx.ts';
import { withExtra } from './proxies.ts';

/** Behind a trusted proxy, Traefik logs all of X-Forwarded-For as the client. */
const REQUEST: Token[] = [
  choice(nginxTokens('$remote_addr'), [CLIENT_LIST]),
  ...nginxTokens(NGINX_COMBINED.slice(NGINX_COMBINED.indexOf(' '), NGINX_COMBINED.indexOf(' "$http_referer'))),
];

/** A value that is missing may have lost its quotes too. */
function quoted(name: string): Token {
  return choice(nginxTokens(` "$${name}"`), [literal(' -')]);
}

/** Traefik does not escape a header's quotes. One that looks like the end of the value may be just that. */
function withBareQuotes(name: string): Token[] {
  const header = nginxField(name);
  const read: Field['read'] = (value, draft) => {
    if (/" [\d"-]/.test(value)) draft.refuse("it is in none of Traefik's formats, or it is torn");
    else draft.put(header, value);
  };
  return [literal(' "'), { ...header, read }, literal('"')];
}

const HEADERS = ['http_referer', 'http_user_agent'];
const OWN_FIELDS: Token[] = [
  literal(' '),
  field('request_count', 'integer'),
  quoted('router'),
  quoted('upstream_addr'),
  ...nginxTokens(' ${request_time_msec}ms'),
];

/** The time is the request's start, as in the other two formats. The `time` key is its end, cut to seconds. */
const ENTRY_KEYS = new Map<string, Meaning>([
  ...TRAEFIK_KEYS,
  ['time', { name: 'time', target: 'time', rank: 999 }],
  ['level', { name: 'level', target: 'level' }],
]);

function meaningOf(name: string): Meaning {
  const [, side, header] = /^(request|downstream)_(.+)$/s.exec(name) ?? [];
  if (header) return nginxField(nginxName(side === 'request' ? 'http' : 'sent_http', header));
  return ENTRY_KEYS.get(name) ?? { name };
}

function readEntry(text: string, draft: Draft): string | undefined {
  const entry = parseObject(text);
  if (typeof entry === 'string') return entry;
  const values = flatten(entry);
  if (producerKeys(values) !== TRAEFIK_KEYS)
    return 'it has no DownstreamStatus, so it is no access log entry of Traefik';
  for (const [name, value] of values) putValue(meaningOf(name), value, draft);
  return undefined;
}

export function traefikLayouts(): Layout[] {
  const generic = [...REQUEST, ...HEADERS.map(quoted)];
  const unescaped = [...REQUEST, ...HEADERS.flatMap(withBareQuotes), choice(OWN_FIELDS, [])];
  return [...withExtra([...generic, ...OWN_FIELDS]), { tokens: generic }, { tokens: unescaped }, { read: readEntry }];
}
