// Made-up format strings that compile, or nearly.
import fc from 'fast-check';
import type { ParseSettings } from '../types.ts';

const PERCENT =
  '%h %a %l %u %t %r %s %b %D %T %U %q %U%q %m %H %v %p %{Referer}i %{X-Forwarded-For}i %{X}o %{msec}t %{sec}t';
const CONVERSIONS =
  '%d %d{ISO8601} %d{DATE} %d{ABSOLUTE} %d{UNIX_MILLIS} %p %-5p %5p %t %-10t %20.20c %c %C.%M %L %l %m %m %m%ex %n %X{a} %X %x %r %pid';

const SPECIFIERS: Record<string, string> = {
  nginx:
    '$remote_addr $remote_user $time_local $time_iso8601 $msec $request $request $status $body_bytes_sent $bytes_sent $host ' +
    '$http_host $http_user_agent $request_time $upstream_addr $upstream_status $upstream_response_time $upstream_connect_time ' +
    '$http_x_forwarded_for $uri $args $uri$is_args$args $host$uri $request_uri $request_method $server_protocol $https $other',
  apache: `${PERCENT} %{usec}t %{msec_frac}t %{%F}t %{%T}t %{%z}t %{%j}t %{%b-%e}t %400{A}i %X`,
  tomcat: `${PERCENT} %I %{yy-M-d-H:m:s.S}t`,
  log4j: CONVERSIONS,
  log4j2: `${CONVERSIONS} %highlight{%p} %highlight{%m} %notEmpty{[%marker]} %enc{%m}{JSON} %T`,
  logback: `${CONVERSIONS} %-12(%p:%L) %cyan(%c) %kvp`,
  xpolog: '{date,yyyy-MM-dd} {text:A} {string:Message} {number:B} {ip} {priority} {choice,a;b} {timestamp}',
};
const AROUND = ['_ ', '_ ', '_ ', '"_" ', '"_" ', '[_] ', '_|', '_\t', '_, ', '_:', '_ - ', 'é_→', '_'];

export const madeUpFormat: fc.Arbitrary<ParseSettings> = fc
  .constantFrom(...Object.entries(SPECIFIERS))
  .chain(([logType, specifiers]) => {
    const part = fc.tuple(fc.constantFrom(...AROUND), fc.constantFrom(...specifiers.split(' ')));
    return fc.array(part, { minLength: 1, maxLength: 8 }).map((parts) => ({
      logType,
      logFormat: parts.map(([around, specifier]) => around.split('_').join(specifier)).join(''),
    }));
  });
