// HAProxy's own formats and its `log-format`, with or without a syslog prefix.
import { ConfigError } from '../../../shared/errors.ts';
import { directiveWords } from '../dialects/pasted.ts';
import type { Format, Layout } from '../log-type.ts';
import { unescaped } from '../record/escapes.ts';
import { choice, type Field, field, literal, mapFields, optional, type Token } from '../tokens.ts';
import { EXTRA, formatsOf } from './format.ts';
import { haproxyMessages } from './haproxy-messages.ts';
import { PREFIX } from './haproxy-prefix.ts';
import { haproxyVariable } from './haproxy-variables.ts';

const HTTP =
  '%ci:%cp [%tr] %ft %b/%s %TR/%Tw/%Tc/%Tr/%Ta %ST %B %CC %CS %tsc %ac/%fc/%bc/%sc/%rc %sq/%bq %hr %hs %{+Q}r';
const TLS = ' %[fc_err]/%[ssl_fc_err]/%[ssl_c_err]/%[ssl_c_ca_err]/%[ssl_fc_is_resumed] %[ssl_fc_sni]/%sslv/%sslc';
const TCP = '%ci:%cp [%t] %ft %b/%s %Tw/%Tc/%Tt %B %ts %ac/%fc/%bc/%sc/%rc %sq/%bq';
const CLF_NAMES = '"" "" %cp %ms "%ft" "%b" "%s"';
const CLF_END = '%ac %fc %bc %sc %rc %sq %bq "%[request_cookie]" "%[response_cookie]"';
const HTTP_CLF = `%ci - - [%trg] %{+Q}r %ST %B ${CLF_NAMES} %TR %Tw %Tc %Tr %Ta %tsc ${CLF_END}`;
const TCP_CLF = `%ci - - [%T] "TCP " 000 %B ${CLF_NAMES} %Th %Tw %Tc %Tt %U %{+Q}ts-- ${CLF_END}`;
const FAILED_CONNECTION = '%ci:%cp [%tr] %ft/%[bind]: ';

const SPACE = literal(' ');

const PART = / ?%(?:\(([^)]*)\))?(?:\{([^}]*)\})?(\[[^\]]*\]|[a-zA-Z]+)|%%|./gs;

/** In a request line and in captured headers, a byte that could be misread is `#` and two hex digits. */
function withHashEscapes(each: Field): Token {
  const decode = (run: string): string => unescaped(run.replaceAll('#', '\\x'), { escape: 'backslash' });
  const read: Field['read'] = (value, draft) => draft.put(each, value.replace(/(?:#[\dA-F]{2})+/g, decode));
  // The first option keeps the usual line on the fast path.
  return choice([{ ...each, chars: /[^#]/ }], [{ ...each, read }]);
}

function variableTokens(name: string, flags: string, label: string): Token[] {
  const isSet = (flag: string): boolean => flags.lastIndexOf(`+${flag}`) > flags.lastIndexOf(`-${flag}`);
  const tokens = mapFields(haproxyVariable(name), (each) => {
    const labelled: Field = { ...each, label, escape: isSet('E') ? 'backslash' : undefined };
    return /^(?:r|hr|hs|HU|HP|HPO|HQ)$/.test(name) && each.shape === 'text' ? withHashEscapes(labelled) : labelled;
  });
  const value = name === 'hr' || name === 'hs' ? [literal('{'), ...tokens, literal('}')] : tokens;
  // Numbers and times get no quotes, even when asked to.
  return isSet('Q') ? [choice([literal('"'), ...value, literal('"')], ...(name === 'r' ? [] : [value]))] : value;
}

function haproxyTokens(format: string): Token[] {
  let commonFlags = '';
  const tokens = [...format.replace(/ +/g, ' ').matchAll(PART)].flatMap(([text, , flags = '', name]): Token[] => {
    if (name === undefined) return [literal(text === '%%' ? '%' : text)];
    if (name === 'o') commonFlags = flags;
    const lead = text.startsWith(' ') ? [SPACE] : [];
    const value = name === 'o' ? [] : [...lead, ...variableTokens(name, commonFlags + flags, text.trim())];
    // A frontend that captures no headers writes neither them nor their space.
    return /^h[rs]l?$/.test(name) ? [optional(...value)] : value;
  });
  return format.startsWith('%{') && tokens[0] === SPACE ? tokens.slice(1) : tokens;
}

function pastedFormat(pasted: string): string {
  const rest = pasted.trim().replace(/^log-format\s+/, '');
  const [word, ...more] = directiveWords(rest) ?? [];
  return (word?.quoted && more.length === 0 ? word.text : rest)
    .replace(/\\([ "#\\])/g, '$1')
    .replace(/\$\{?HAPROXY_(HTTPS?|TCP)_LOG_FMT\}?/, (_, kind) =>
      kind === 'TCP' ? TCP : kind === 'HTTP' ? HTTP : HTTP + TLS,
    );
}

export function haproxyFormats(logFormat: string | undefined): Layout[] {
  const withPrefix = (tokens: Token[]): Format[] => formatsOf([PREFIX, ...tokens]);
  if (logFormat !== undefined) {
    const format = pastedFormat(logFormat);
    if (!/%[[{a-zA-Z]/.test(format)) throw new ConfigError("logFormat has none of HAProxy's variables, such as %ci");
    return [...withPrefix(haproxyTokens(format)), haproxyMessages()];
  }
  const formats = [
    [...haproxyTokens(HTTP), choice([], haproxyTokens(TLS), EXTRA)],
    haproxyTokens(TCP),
    [...haproxyTokens(FAILED_CONNECTION), field('message', 'text', { target: 'message' })],
    // The TCP form goes first, since it would also pass for the HTTP form, with its timers in the wrong places.
    haproxyTokens(TCP_CLF),
    [...haproxyTokens(HTTP_CLF), choice([], EXTRA)],
  ];
  return [...formats.flatMap(withPrefix), haproxyMessages()];
}
