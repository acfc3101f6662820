// The names that JSON loggers give to what has a key in our records.
import { nginxField } from '../../dialects/nginx-variables.ts';
import { isRecordKey } from '../../record/keys.ts';
import type { Meaning, Target, Unit } from '../../tokens.ts';

/** Names in lower case, the most trusted first. `name:unit` gives a unit. Each key of a record also names itself. */
const NAMES: Partial<Record<Target, string>> = {
  time: `@timestamp @t timestamp time ts datetime asctime time_iso8601 time_local msec timemillis:ms eventtime
    t.$date date t`,
  level: 'level_name levelname log.level @l severity severitytext severity_text loglevel log_level lvl @level',
  message: '@m renderedmessage msg @message @mt messagetemplate event log',
  exception: `stack_trace stacktrace error.stack_trace err.stack error.stack exception.stacktrace @x exception exc_info
    stack`,
  logger: 'logger_name loggername log.logger sourcecontext properties.sourcecontext category channel',
  thread: 'thread_name threadname process.thread.name',
  pid: 'process.pid process_id processid',
  class: 'caller_class_name source.class sourceclassname',
  function: 'caller_method_name log.origin.function source.function source.method src.func funcname func',
  code_file: 'caller_file_name log.origin.file.name source.file src.file sourcefilename',
  code_line: 'caller_line_number log.origin.file.line source.line src.line sourcelinenumber lineno line',
  ip: 'client_ip clientip client.ip remote_ip remoteip remoteaddr source.ip req.remoteaddress httprequest.remoteip',
  user: 'user.name username',
  host: 'url.domain req.headers.host',
  method: 'http.request.method http.method http_method req.method requestmethod httprequest.requestmethod',
  url: 'url.original req.url httprequest.requesturl',
  path: 'path url.path requestpath',
  query: 'url.query query',
  request: 'request_line',
  status: 'status_code statuscode http.response.status_code http.status_code res.statuscode httprequest.status',
  bytes: 'http.response.body.bytes http.response.bytes httprequest.responsesize',
  request_bytes: 'http.request.bytes httprequest.requestsize',
  duration_ms: 'durationms latency_ms elapsed_ms response_time_ms responsetime event.duration:ns',
  referer: 'referrer http.request.referrer req.headers.referer httprequest.referer',
  ua: 'user_agent useragent user_agent.original req.headers.user-agent httprequest.useragent',
  request_id: 'requestid reqid http.request.id req.id',
  forwarded_for: 'x_forwarded_for req.headers.x-forwarded-for',
};

/** nginx's own variables have ranks below 3. */
const FIRST_RANK = 3;

/** Reads a table such as NAMES. The names of one target get ranks from `firstRank` on. */
export function meaningsOf(table: Partial<Record<Target, string>>, firstRank: number): Meaning[] {
  return Object.entries(table).flatMap(([target, names]) =>
    names.split(/\s+/).map((entry, i) => {
      const [name = '', unit] = entry.split(':');
      return { name, target: target as Target, unit: unit as Unit | undefined, rank: firstRank + i };
    }),
  );
}

const MEANINGS = new Map(meaningsOf(NAMES, FIRST_RANK).map((meaning) => [meaning.name, meaning]));

/** Names that mean other things too: `method` may be a function, `path` a file, `t` anything. */
const FITS: Partial<Record<Target, RegExp>> = {
  method: /^[A-Z-]+$/,
  path: /^\//,
  request: /^[A-Z-]+ \S/,
  exception: /\D/,
};
const AMBIGUOUS_TIMES = new Set(['date', 't']);

export function meaningOf(name: string, value: string): Meaning {
  const key = name.toLowerCase();
  const { target, unit, rank, replace }: Partial<Meaning> = isRecordKey(key)
    ? { target: key, rank: key === 'level' ? FIRST_RANK + 1.5 : -1 }
    : (MEANINGS.get(key) ?? nginxField(key));
  const fits = AMBIGUOUS_TIMES.has(key) ? /^\d{4}-\d\d-\d\d[T ]\d|^1\d{9}/ : target && FITS[target];
  return target === 'nothing' || fits?.test(value) === false ? { name } : { name, target, unit, rank, replace };
}

export function isList(target: Target | undefined): boolean {
  return target === 'forwarded_for' || target?.startsWith('upstream_') === true;
}
