// The syntax of Apache's and Tomcat's formats, and the specifiers to which both give one meaning.
import { ConfigError } from '../../../shared/errors.ts';
import { nginxField, nginxName } from '../dialects/nginx-variables.ts';
import * as kinds from '../kinds/kinds.ts';
import { COMMON_TIME } from '../time/layouts.ts';
import { type Field, field, literal, mapFields, type Token, time, type Unit } from '../tokens.ts';

export interface Specifier {
  /** As the user wrote it. */
  label: string;
  /** Conditions, `<`, `>` and the error log's flags. */
  modifiers: string;
  argument: string | undefined;
  letter: string;
}

const SPECIFIER = /%([-+!\d,<>]*)(?:\{([^}]*)\})?([!\d,<>]*)(\^[a-z]{2}|[a-zA-Z%])?|[^%]+/g;

export function readSpecifiers(format: string): (string | Specifier)[] {
  return [...format.matchAll(SPECIFIER)].map(({ 0: label, 1: before, 2: argument, 3: after, 4: letter, index }) => {
    if (before === undefined) return label;
    if (letter === '%') return '%';
    if (letter) return { label, modifiers: before + after, argument, letter };
    const rest = JSON.stringify(format.slice(index, index + 20));
    throw new ConfigError(`logFormat: ${rest} does not start with a whole specifier. Write %% for a percent sign.`);
  });
}

export function percentTokens(format: string, tokensOf: (specifier: Specifier) => Token[]): Token[] {
  const parts = readSpecifiers(format.trimEnd());
  if (parts.every((part) => typeof part === 'string')) {
    throw new ConfigError(`logFormat ${JSON.stringify(format)} has no specifier, such as %h. Paste the format itself.`);
  }
  return parts.flatMap((part) =>
    typeof part === 'string'
      ? [literal(part)]
      : mapFields(tokensOf(part), (each) => ({ ...each, label: part.label, escape: 'backslash' })),
  );
}

const FINEST_FIRST: Unit[] = ['ns', 'us', 'ms', 's'];

export function duration(unit: Unit): Field {
  const usual = unit === 's' ? kinds.COUNT : { ...kinds.WHOLE_NUMBER, ...kinds.COUNT };
  return field(`request_time_${unit}`, 'decimal', {
    target: 'duration_ms',
    unit,
    rank: FINEST_FIRST.indexOf(unit),
    usual,
  });
}

const TIMES = new Map<string, Token[]>([
  ['', [literal('['), ...COMMON_TIME, literal(']')]],
  ['sec', [time('epoch')]],
  ['msec', [time('epoch', { unit: 'ms' })]],
  ['usec', [time('epoch', { unit: 'us' })]],
  ['msec_frac', [time('fraction', { digits: [3, 3] })]],
  ['usec_frac', [time('fraction', { digits: [6, 6] })]],
]);

/** `%t`. `layoutTokens` reads the server's own notation for times. */
export function requestTime(argument: string | undefined, layoutTokens: (layout: string) => Token[]): Token[] {
  const layout = argument?.replace(/^(?:begin|end)(?::|$)/, '') ?? '';
  return TIMES.get(layout) ?? layoutTokens(layout);
}

/** Apache writes its ids in two variants of base 64. */
const LOG_ID = { chars: /[\w@+/-]/ };

/** mod_ssl's variables, which several letters can log. */
const TLS_KINDS = new Map(
  Object.entries({ SSL_PROTOCOL: kinds.TLS_PROTOCOL, SSL_CIPHER: kinds.CIPHER, SSL_TLS_SNI: kinds.HOST }),
);

/** By argument and letter, or by letter alone. */
const FIELDS = new Map<string, Field>(
  Object.entries({
    a: nginxField('remote_addr'),
    '{c}a': nginxField('realip_remote_addr'),
    '{peer}a': nginxField('realip_remote_addr'),
    A: nginxField('server_addr'),
    b: nginxField('body_bytes_sent', { absent: '0', usual: undefined }),
    B: nginxField('body_bytes_sent'),
    D: duration('us'),
    f: nginxField('request_filename'),
    h: field('remote_host', 'address', { target: 'ip', rank: 1, usual: kinds.HOST_AND_PORT }),
    '{c}h': field('peer_host', 'address', { target: 'ip', rank: 3, usual: kinds.HOST_AND_PORT }),
    H: nginxField('server_protocol', { replace: { null: '' } }),
    I: nginxField('request_length'),
    k: field('keepalive_requests', 'integer', { usual: kinds.COUNT }),
    l: field('remote_ident', 'word', { usual: kinds.NAME }),
    L: field('log_id', 'word', { usual: LOG_ID }),
    '{c}L': field('connection', 'word', { usual: LOG_ID }),
    m: nginxField('request_method', { replace: { null: '' } }),
    O: nginxField('bytes_sent'),
    p: nginxField('server_port'),
    '{local}p': field('local_port', 'integer', { usual: kinds.COUNT }),
    '{remote}p': nginxField('remote_port'),
    P: nginxField('pid'),
    '{tid}P': field('tid', 'word', { target: 'thread', usual: kinds.HEX }),
    '{hextid}P': field('hextid', 'word', { target: 'thread', rank: 1, usual: kinds.HEX }),
    r: nginxField('request'),
    R: field('handler', 'text', { usual: kinds.WORD }),
    s: nginxField('status'),
    T: duration('s'),
    '{ms}T': duration('ms'),
    '{us}T': duration('us'),
    '{ns}T': duration('ns'),
    u: nginxField('remote_user', { replace: { '""': '' } }),
    U: nginxField('uri'),
    v: nginxField('server_name'),
    V: nginxField('host', { rank: 1 }),
    X: field('connection_status', { oneOf: ['X', '+', '-'] }),
    '{UNIQUE_ID}e': field('UNIQUE_ID', 'word', { target: 'request_id', rank: 1, usual: LOG_ID }),
  }),
);

const PREFIXES: Record<string, Parameters<typeof nginxName>[0]> = {
  i: 'http',
  o: 'sent_http',
  C: 'cookie',
  '^ti': 'trailer',
  '^to': 'sent_trailer',
};

/** A variable, a note or a specifier that is unknown is text, named by its argument or else its letter. */
export function sharedField({ letter, argument }: Specifier): Field {
  const prefix = PREFIXES[letter];
  if (prefix && argument) return nginxField(nginxName(prefix, argument));
  const known = FIELDS.get(`{${argument}}${letter}`) ?? FIELDS.get(letter);
  return known ?? field(argument || letter, 'text', { usual: TLS_KINDS.get(argument ?? '') });
}
