// The default formats of proxies whose lines can be spelled in nginx's notation.
import { NGINX_COMBINED } from '../../../shared/directive-text.ts';
import type { Format } from '../log-type.ts';
import { ANY_FRACTION } from '../time/layouts.ts';
import { strftimeTokens } from '../time/strftime.ts';
import { choice, field, literal, optional, type Token } from '../tokens.ts';
import { EXTRA } from './format.ts';
import { nginxTokens } from './nginx.ts';

const PADDING: Token = { kind: 'spaces', min: 0 };

/** People append their own fields to these formats. */
export function withExtra(...formats: Token[][]): Format[] {
  return [...formats, ...formats.map((tokens) => [...tokens, ...EXTRA])].map((tokens) => ({ tokens }));
}

export function ingressFormats(): Format[] {
  const timing = `${NGINX_COMBINED} $request_length $request_time [$proxy_upstream_name]`;
  const upstream = '$upstream_addr $upstream_response_length $upstream_response_time $upstream_status';
  const ownFormat = nginxTokens(`${timing} [$proxy_alternative_upstream_name] ${upstream} `);
  return withExtra([...ownFormat, field('req_id', 'word', { target: 'request_id' })]);
}

/** The controller's own lines, as Kubernetes's klog writes them. */
export function klogFormats(): Format[] {
  const levels = { I: 'info', W: 'warning', E: 'error', F: 'fatal' };
  const tokens = [
    field('level', { oneOf: Object.keys(levels) }, { target: 'level', replace: levels }),
    ...strftimeTokens('%m%d %T'),
    ANY_FRACTION,
    PADDING,
    field('pid', 'integer', { target: 'pid' }),
    literal(' '),
    field('file', 'word', { target: 'code_file' }),
    literal(':'),
    field('line', 'integer', { target: 'code_line' }),
    literal('] '),
    field('message', 'lines', { target: 'message' }),
  ];
  return [{ tokens }];
}

/** The formats of proxy hosts, and of redirections and the default host. */
export function proxyManagerFormats(): Format[] {
  const request =
    '$status - $request_method $scheme $host "$request_uri" [Client $remote_addr] [Length $body_bytes_sent] [Gzip $gzip_ratio]';
  const headers = '"$http_user_agent" "$http_referer"';
  return withExtra(
    nginxTokens(`[$time_local] $upstream_cache_status $upstream_status ${request} [Sent-to $upstream_addr] ${headers}`),
    nginxTokens(`[$time_local] ${request} ${headers}`),
  );
}

export function safeLineFormats(): Format[] {
  const quoted = '"$host" "$request" $status $body_bytes_sent "$http_referer" "$http_user_agent"';
  const bar = [PADDING, literal('|'), PADDING];
  const columns = `$remote_addr $remote_user $time_local ${quoted}`.split(' ');
  const forwarded = nginxTokens('"$http_x_forwarded_for"');
  return [
    [...nginxTokens(`$remote_addr - $remote_user [$time_local] ${quoted}`), optional(literal(' '), ...forwarded)],
    [
      ...columns.flatMap((column) => [...bar, ...nginxTokens(column)]).slice(bar.length),
      optional(choice(bar, [{ kind: 'spaces', min: 1 }]), ...forwarded),
    ],
  ].map((tokens) => ({ tokens }));
}

export function zoraxyFormats(): Format[] {
  const tokens = [
    optional(literal('[')),
    ...strftimeTokens('%F %T'),
    ANY_FRACTION,
    optional(literal(']')),
    ...nginxTokens(' [router:$router] [origin:$host] [client:'),
    PADDING,
    ...nginxTokens('$remote_addr] [useragent:'),
    PADDING,
    ...nginxTokens('$http_user_agent] $request_method '),
    field('url', 'word', { target: 'url' }),
    ...nginxTokens(' $status'),
  ];
  return [{ tokens }];
}
