// Caddy's access log: JSON lines, or the console format, which ends in the same JSON.
import { parseDuration } from '../../../shared/config/duration.ts';
import { nginxField, nginxName } from '../dialects/nginx-variables.ts';
import type { Layout } from '../log-type.ts';
import { tokenReader } from '../match/reader.ts';
import type { Draft } from '../record/draft.ts';
import { ANY_FRACTION } from '../time/layouts.ts';
import { strftimeTokens } from '../time/strftime.ts';
import { field, literal, type Meaning, type Token } from '../tokens.ts';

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

/** Caddy's own entries nest three deep. The limit keeps a hostile line from overflowing the stack. */
const MAX_DEPTH = 16;

function meaningOf(path: string): Meaning {
  const [, side, header] = /^(request\.headers|resp_headers)\.(.*)$/s.exec(path) ?? [];
  if (header) return nginxField(nginxName(side === 'resp_headers' ? 'sent_http' : 'http', header));
  return { name: path.replace(/^request\./, ''), ...KEYS.get(path) };
}

/** Adds each value below this one to `values`, under its dotted path. Gives false if it nests too deeply. */
function flatten(value: unknown, path: string[], values: [path: string, value: unknown][]): boolean {
  if (path.length > MAX_DEPTH) return false;
  const isList = Array.isArray(value) && value.every((item) => typeof item !== 'object');
  if (typeof value === 'object' && !isList) {
    return Object.entries(value ?? {}).every(([key, inner]) => flatten(inner, [...path, key], values));
  }
  values.push([path.join('.'), isList ? value.join(', ') : value]);
  return true;
}

/** A duration is a number of seconds, or text such as `1.5ms`. */
function seconds(value: unknown): string {
  const number = typeof value === 'string' ? (parseDuration(value) ?? Number.NaN) / 1000 : Number(value);
  return Number.isFinite(number) ? number.toFixed(9) : String(value);
}

function readEntry(text: string, draft: Draft): string | undefined {
  let entry: { request?: { uri?: unknown } } | null;
  try {
    entry = JSON.parse(text);
  } catch {
    return "the line is not JSON, as Caddy's are";
  }
  if (entry?.request?.uri === undefined) return 'the line has no request.uri, so it is no access log entry of Caddy';
  const values: [string, unknown][] = [];
  if (!flatten(entry, [], values)) return `the line nests more than ${MAX_DEPTH} objects`;
  for (const [path, value] of values) draft.put(meaningOf(path), path === 'duration' ? seconds(value) : String(value));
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
