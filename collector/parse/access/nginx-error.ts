// nginx's error log, whose format is fixed.
import { ConfigError } from '../../../shared/errors.ts';
import { nginxField } from '../dialects/nginx-variables.ts';
import type { Format } from '../log-type.ts';
import { strftimeTokens } from '../time/strftime.ts';
import { choice, type Draft, type Field, field, literal, optional, type Token } from '../tokens.ts';

function quoted(name: string, more: Partial<Field> = {}): Token {
  return optional(literal(`, ${name}: "`), field(name, 'text', more), literal('"'));
}

/** The address of the server that failed. The rest of its URL may hold commas, and is no list. */
function readUpstream(url: string, draft: Draft): void {
  draft.put({ name: 'upstream' }, url);
  draft.put(nginxField('upstream_addr'), /^(?:\w+:\/\/)?(unix:[^:]*|[^/]*)/.exec(url)?.[1] ?? '');
}

const MESSAGE = field('message', 'lines', { target: 'message' });

const REQUEST_CONTEXT: Token[] = [
  choice([literal(', client: ')], [literal(', udp client: ')]),
  field('client', 'address', { target: 'ip' }),
  optional(literal(', server: '), field('server', 'word', { empty: true })),
  quoted('login', { target: 'user' }),
  quoted('request', { target: 'request' }),
  quoted('subrequest'),
  quoted('upstream', { read: readUpstream }),
  quoted('host', { target: 'host' }),
  quoted('referrer', { target: 'referer' }),
  optional(literal(', bytes from/to '), field('bytes_from_to', 'text')),
];

const TOKENS: Token[] = [
  ...strftimeTokens('%Y/%m/%d %T ['),
  field('level', 'word', { target: 'level' }),
  literal('] '),
  field('pid', 'integer', { target: 'pid' }),
  literal('#'),
  field('tid', 'integer', { target: 'thread' }),
  literal(': '),
  optional(literal('*'), field('connection', 'integer'), literal(' ')),
  // PHP's messages run over several lines, and the context then ends the last.
  choice([MESSAGE, ...REQUEST_CONTEXT], [MESSAGE]),
];

export function nginxErrorFormats(logFormat: string | undefined): Format[] {
  if (logFormat === undefined) return [{ tokens: TOKENS }];
  throw new ConfigError("nginx's error log has one format, so logType nginx-error takes no logFormat. Remove it.");
}
