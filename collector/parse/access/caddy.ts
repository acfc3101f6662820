// Caddy's access log: JSON lines, or the console format, which ends in the same JSON.
import { parseDuration } from '../../../shared/config/duration.ts';
import { flatten, parseObject, textOf } from '../application/json/object.ts';
import { nginxField, nginxName } from '../dialects/nginx-variables.ts';
import type { Layout } from '../log-type.ts';
import { tokenReader } from '../match/reader.ts';
import { ANY_FRACTION } from '../time/layouts.ts';
import { strftimeTokens } from '../time/strftime.ts';
import { type Draft, field, literal, type Meaning, type Token } from '../tokens.ts';

const KEYS = new Map<string, Omit<Meaning, 'name'>>(
  Object.entries({
    ts: { target: 'time' },
    time: { target: 'time', rank: 1 },
    timestamp: { target: 'time', rank: 1 },
    level: { target: 'level' },
    logger: { target: 'logger' },
    msg: { target: 'message' },
    'request.client_ip': { target: 'ip' },
    'request.remote_ip': { target: 'ip', rank: 1 },
    'request.remote_addr': { target: 'ip', rank: 1 },
    'request.proto': { target: 'protocol' },
    'request.method': { target: 'method' },
    'request.host': { target: 'host' },
    'request.uri': { target: 'url' },
    user_id: { target: 'user' },
    bytes_read: { target: 'request_bytes' },
    size: { target: 'bytes' },
    status: { target: 'status' },
    duration: { target: 'duration_ms', unit: 's' },
  } satisfies Record<string, Omit<Meaning, 'name'>>),
);

function meaningOf(path: string): Meaning {
  const [, side, header] = /^(request\.headers|resp_headers)\.(.*)$/s.exec(path) ?? [];
  if (header) return nginxField(nginxName(side === 'resp_headers' ? 'sent_http' : 'http', header));
  return { name: path.replace(/^request\./, ''), ...KEYS.get(path) };
}

/** A duration is a number of seconds, or text such as `1.5ms`. */
function seconds(value: string): string {
  const milliseconds = parseDuration(value);
  return milliseconds === undefined ? value : (milliseconds / 1000).toFixed(9);
}

/** A header is a list of its lines. */
function joined(value: string): string {
  const list = value.startsWith('["') && parseObject(`{"items":${value}}`);
  return typeof list === 'object' && Array.isArray(list.items) ? list.items.map(textOf).join(', ') : value;
}

function readEntry(text: string, draft: Draft): string | undefined {
  const entry = parseObject(text);
  if (typeof entry === 'string') return entry;
  const values = flatten(entry);
  if (!values.has('request.uri')) return 'it has no request.uri, so it is no access log entry of Caddy';
  for (const [path, value] of values) draft.put(meaningOf(path), path === 'duration' ? seconds(value) : joined(value));
  return undefined;
}

const TAB = literal('\t');
const COLOUR: Token = { kind: 'colour' };

const CONSOLE_HEAD: Token[] = [
  ...strftimeTokens('%Y/%m/%d %T'),
  ANY_FRACTION,
  TAB,
  COLOUR,
  field('level', 'word', { target: 'level', chars: /\w/ }),
  COLOUR,
  TAB,
  field('logger', 'word', { target: 'logger' }),
  TAB,
  field('msg', 'text', { target: 'message' }),
];

export function caddyLayouts(): Layout[] {
  const readHead = tokenReader(CONSOLE_HEAD);
  const read = (text: string, draft: Draft): string | undefined => {
    const tab = text.startsWith('{') ? -1 : text.indexOf('\t{');
    return (tab < 0 ? undefined : readHead(text.slice(0, tab), draft)) ?? readEntry(text.slice(tab + 1), draft);
  };
  return [{ read }];
}
