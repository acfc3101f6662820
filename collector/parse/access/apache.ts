// Apache's `LogFormat`.
import { nginxField } from '../dialects/nginx-variables.ts';
import type { Format } from '../log-type.ts';
import { strftimeTokens } from '../time/strftime.ts';
import { choice, field, literal, mapFields, optional, type Token } from '../tokens.ts';
import { markedQuery } from './adjacent.ts';
import { pastedApacheFormat } from './apache-directive.ts';
import { formatsOf, withOneWordUser, withPlausibleUser } from './format.ts';
import { withHostOrList } from './line-start.ts';
import { percentTokens, requestTime, type Specifier, sharedField } from './percent.ts';
import { EXTRA_WITH_TIMINGS } from './timings.ts';

const COMMON = '%h %l %u %t "%r" %>s %b';
const HEADERS = ' "%{Referer}i" "%{User-Agent}i"';

function plainTokens(specifier: Specifier): Token[] {
  const { letter, argument, modifiers } = specifier;
  if (letter === 't') return requestTime(argument, strftimeTokens);
  if (letter === 'q') return [markedQuery(nginxField('args'), '')];
  if (letter === 's' && !argument && !modifiers.includes('>')) {
    return [nginxField('status', { name: 'original_status', rank: 1 })];
  }
  // mod_ssl's variables.
  if (letter === 's' && argument) return [field(argument, 'text')];
  if (letter === 'S') return [field('bytes_transferred', 'word')];
  return [sharedField(specifier)];
}

/** Where its condition on the status does not hold, a specifier writes `-`. */
function specifierTokens(specifier: Specifier): Token[] {
  const tokens = plainTokens(specifier);
  if (!/\d/.test(specifier.modifiers)) return tokens;
  if (tokens.length > 1 || tokens[0]?.kind !== 'field') return [choice(tokens, [literal('-')])];
  return mapFields(tokens, (each) => ({ ...each, absent: undefined }));
}

function apacheTokens(format: string): Token[] {
  return percentTokens(format, specifierTokens);
}

/** The formats of Apache's stock configs, which Tomcat's shorthands equal. The usual lines come first. */
export function stockFormats(): Format[] {
  const rest = [optional(...apacheTokens(HEADERS)), choice([], EXTRA_WITH_TIMINGS)];
  // Only the `-` of %l tells a user of several words from a virtual host at the start.
  const withoutIdent = withPlausibleUser(apacheTokens(COMMON.replace('%h %l', ' -')));
  const client = apacheTokens('%h');
  const plain = [
    withOneWordUser(apacheTokens(COMMON + HEADERS)),
    [...withOneWordUser(apacheTokens(COMMON)), ...rest],
    [...client, ...withoutIdent, ...rest],
  ];
  return [...plain.map((tokens) => ({ tokens })), withHostOrList(client, [...withoutIdent, ...rest])];
}

export function apacheFormats(logFormat: string | undefined): Format[] {
  const format = pastedApacheFormat(logFormat ?? 'combined');
  if (/^\s*(?:common|combined|vhost_combined)\s*$/.test(format)) return stockFormats();
  return formatsOf(apacheTokens(format.trim() === 'combinedio' ? `${COMMON}${HEADERS} %I %O` : format));
}
