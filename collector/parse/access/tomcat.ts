// The patterns of Tomcat's AccessLogValve.
import { ConfigError } from '../../../shared/errors.ts';
import { javaDate } from '../application/date/java.ts';
import { nginxField } from '../dialects/nginx-variables.ts';
import { decodeXmlEntities, xmlAttribute } from '../dialects/pasted.ts';
import * as kinds from '../kinds/kinds.ts';
import type { Format } from '../log-type.ts';
import { field, type Token, type Unit } from '../tokens.ts';
import { markedQuery } from './adjacent.ts';
import { stockFormats } from './apache.ts';
import { formatsOf } from './format.ts';
import { duration, percentTokens, requestTime, type Specifier, sharedField } from './percent.ts';

function specifierTokens(specifier: Specifier, unitOfD: Unit): Token[] {
  const { letter, argument } = specifier;
  if (letter === 't') return requestTime(argument, (layout) => javaDate(layout, 'count'));
  if (letter === 'q') return [markedQuery(nginxField('args'), '-', '')];
  if (letter === 'D') return [duration(unitOfD)];
  if (letter === 'F') return [field('commit_time_ms', 'integer')];
  if (letter === 'I') return [field('thread', 'text', { target: 'thread' })];
  if (letter === 'S') return [field('session_id', 'word', { usual: kinds.NAME })];
  if (letter === 'c') return [sharedField({ ...specifier, letter: 'C' })];
  // Attributes of the request and of the session.
  if (argument && (letter === 'r' || letter === 's')) return [field(argument, 'text', { replace: { null: '' } })];
  return [sharedField(specifier)];
}

function pastedPattern(pasted: string): string {
  const text = pasted.replace(/<!--.*?-->/gs, '');
  // Some guides show the attribute with its inner quotes unescaped.
  const unescaped = /\bpattern="(%[^"\n]*"%.*)"\s*(?:\/?>\s*)?$/m.exec(text)?.[1];
  const quoted = /^\s*"([^"]*&quot;[^"]*)"\s*$/.exec(text)?.[1];
  // Spring Boot's setting.
  const property = /^\s*[\w.]*accesslog\.pattern\s*=\s*(.*)/.exec(text)?.[1];
  const pattern = unescaped ?? xmlAttribute(text, 'pattern') ?? decodeXmlEntities(quoted ?? property ?? text);
  return pattern.replaceAll('\\"', '"');
}

/** `%D` counts microseconds since Tomcat 10, and milliseconds before. */
export function tomcatFormats(unitOfD: Unit, logFormat: string | undefined): Format[] {
  const pattern = pastedPattern(logFormat ?? 'common');
  if (/^\s*(?:common|combined)\s*$/.test(pattern)) return stockFormats();
  if (/^[^%]*\b(?:cs|sc|c)-[^%]*$/.test(pattern)) {
    throw new ConfigError(
      'logFormat is a pattern of ExtendedAccessLogValve, whose files name their own columns. Set logType to w3c and remove logFormat.',
    );
  }
  return formatsOf(percentTokens(pattern, (specifier) => specifierTokens(specifier, unitOfD)));
}
