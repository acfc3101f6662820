// nginx's `log_format`.
import { NGINX_COMBINED, NGINX_COMMON } from '../../../shared/directive-text.ts';
import { ConfigError } from '../../../shared/errors.ts';
import { nginxField } from '../dialects/nginx-variables.ts';
import type { Format } from '../log-type.ts';
import { COMMON_TIME, ISO_TIME } from '../time/layouts.ts';
import { choice, type Escape, literal, optional, type Token, time } from '../tokens.ts';
import { markedQuery } from './adjacent.ts';
import { formatsOf, withOneWordUser, withPlausibleUser } from './format.ts';
import { withHostOrList } from './line-start.ts';
import { pastedNginxFormat } from './nginx-directive.ts';
import { EXTRA_WITH_TIMINGS, QUOTED_TIMING } from './timings.ts';

/** The group holds one variable, or the two that make a query with its `?`. */
const VARIABLE = /(\$\{?is_args\}?\$\{?(?:args|query_string)\b\}?|\$\{\w+\}|\$\w+)/;

const TIMES = new Map<string, Token[]>([
  ['time_local', COMMON_TIME],
  ['time_iso8601', ISO_TIME],
  ['msec', [time('epoch')]],
]);

function variableTokens(label: string, mode: Escape | undefined): Token[] {
  const name = label.replace(/^.*\$\{?|\}$/g, '').toLowerCase();
  const variable = nginxField(name, { label, escape: mode });
  return TIMES.get(name) ?? [label.includes('$', 1) ? markedQuery(variable, '--', '-', '') : variable];
}

function tokensOf(format: string, mode: Escape | undefined): Token[] {
  return format.split(VARIABLE).flatMap((part, i) => {
    if (i % 2) return variableTokens(part, mode);
    if (part.includes('${')) throw new ConfigError(`logFormat: ${part.slice(part.indexOf('${'))} lacks its closing }`);
    return part ? [literal(part)] : [];
  });
}

/** The tokens of a built-in format that is written in nginx's notation. */
export function nginxTokens(format: string): Token[] {
  return tokensOf(format, 'backslash');
}

/** NginxPulse reads every `logFormat` as nginx's, whatever the `logType`, so its configs may pair the two. */
export function isNginxFormat(logFormat: string): boolean {
  return /\$\{?(?:status|request|remote_addr|time_local|time_iso8601)\b/.test(logFormat);
}

function ownFormats(): Format[] {
  const [before = '', after = ''] = NGINX_COMMON.replace('$remote_addr', '').split('$time_local');
  const common = [...nginxTokens(before), choice(COMMON_TIME, ISO_TIME), ...nginxTokens(after)];
  const headers = nginxTokens(NGINX_COMBINED.slice(NGINX_COMMON.length));
  // The fields that NginxPulse reads after the combined ones.
  const trace = [
    choice(nginxTokens(' $request_length $request_time'), nginxTokens(' $request_time $request_length')),
    ...nginxTokens(' $upstream_response_time $upstream_addr $host'),
    optional(...nginxTokens(' $request_id')),
  ];
  const forwarded = nginxTokens(' "$http_x_forwarded_for"');
  const more = choice([QUOTED_TIMING], forwarded, trace, []);
  const main = [...nginxTokens(NGINX_COMBINED), choice([QUOTED_TIMING, ...EXTRA_WITH_TIMINGS], forwarded)];
  const usual = [nginxTokens(NGINX_COMBINED), main, nginxTokens(NGINX_COMMON)].map(withOneWordUser);
  const rest = withPlausibleUser([...common, optional(...headers, more), choice([], EXTRA_WITH_TIMINGS)]);
  // Any two words could be a host and a client, so here the client must look like an IP address.
  const led = withHostOrList([nginxField('remote_addr', { chars: /[\da-fA-F.:]/ })], rest);
  return [...[...usual, [...nginxTokens('$remote_addr'), ...rest]].map((tokens) => ({ tokens })), led];
}

export function nginxFormats(logFormat: string | undefined): Format[] {
  if (logFormat === undefined || /^\s*(?:combined|common|main)\s*$/.test(logFormat)) return ownFormats();
  const format = pastedNginxFormat(logFormat);
  if (!VARIABLE.test(format.text)) {
    const hint = format.text.includes('%')
      ? ' For a format with % in it, set logType to its server, such as apache.'
      : '';
    throw new ConfigError(`logFormat has none of nginx's variables, such as $remote_addr.${hint}`);
  }
  return formatsOf(tokensOf(format.text.trimEnd(), format.escape));
}
