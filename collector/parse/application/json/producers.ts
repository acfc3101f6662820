// Programs whose keys have a meaning only in their own events: Envoy's `start_time` is the event's time, and a job's is not.
import type { Meaning, Target } from '../../tokens.ts';
import { meaningsOf } from './keys.ts';
import { SYSLOG_LEVELS } from './levels.ts';
import type { Values } from './object.ts';

export type Keys = ReadonlyMap<string, Meaning>;

/** These keys come after the names that all loggers share. */
const FIRST_RANK = 100;

/** What stands for "none" or for a name, by the key. */
const REPLACED: Record<string, Meaning['replace']> = {
  PRIORITY: SYSLOG_LEVELS,
  OriginStatus: { 0: '' },
  OriginDuration: { 0: '' },
  OriginResponseStatus: { 0: '' },
  OriginResponseDurationMs: { 0: '' },
  timeUnixNano: { 0: '' },
  time_unix_nano: { 0: '' },
};

/** Names in their own letter case, the most trusted first. `name:unit` gives a unit. */
function keys(names: Partial<Record<Target, string>>): Keys {
  return new Map(meaningsOf(names, FIRST_RANK).map((one) => [one.name, { ...one, replace: REPLACED[one.name] }]));
}

export const TRAEFIK_KEYS: Keys = keys({
  time: 'StartUTC StartLocal',
  ip: 'ClientHost ClientAddr',
  user: 'ClientUsername',
  host: 'RequestHost RequestAddr',
  method: 'RequestMethod',
  url: 'RequestPath',
  protocol: 'RequestProtocol',
  status: 'DownstreamStatus',
  bytes: 'DownstreamContentSize',
  request_bytes: 'RequestContentSize',
  duration_ms: 'Duration:ns',
  referer: 'request_Referer',
  ua: 'request_User-Agent',
  request_id: 'request_X-Request-Id',
  forwarded_for: 'request_X-Forwarded-For',
  upstream_addr: 'ServiceAddr',
  upstream_status: 'OriginStatus',
  upstream_ms: 'OriginDuration:ns',
});

const JOURNALD = keys({
  time: '_SOURCE_REALTIME_TIMESTAMP:us __REALTIME_TIMESTAMP:us',
  level: 'PRIORITY',
  logger: 'SYSLOG_IDENTIFIER',
  pid: '_PID SYSLOG_PID',
  function: 'CODE_FUNC',
});

const CLOUDFLARE = keys({
  time: 'EdgeStartTimestamp EdgeEndTimestamp',
  host: 'ClientRequestHost',
  method: 'ClientRequestMethod',
  url: 'ClientRequestURI ClientRequestPath',
  protocol: 'ClientRequestProtocol',
  status: 'EdgeResponseStatus',
  bytes: 'EdgeResponseBodyBytes EdgeResponseBytes',
  request_bytes: 'ClientRequestBytes',
  referer: 'ClientRequestReferer',
  ua: 'ClientRequestUserAgent',
  request_id: 'RayID',
  upstream_addr: 'OriginIP',
  upstream_status: 'OriginResponseStatus',
  upstream_ms: 'OriginResponseDurationMs',
});

/** The names that Istio and Envoy Gateway give to Envoy's operators. */
const ENVOY = keys({
  time: 'start_time',
  ip: 'downstream_remote_address',
  host: 'authority',
  status: 'response_code',
  duration_ms: 'duration',
  upstream_addr: 'upstream_host',
  upstream_ms: 'upstream_service_time',
});

const GOOGLE_CLOUD = keys({
  time: 'receiveTimestamp',
  message: 'textPayload jsonPayload.message jsonPayload.msg',
  protocol: 'httpRequest.protocol',
  duration_ms: 'httpRequest.latency:s',
});

const AZURE = keys({ time: 'TimeGenerated', ip: 'callerIpAddress CallerIpAddress' });

const OPEN_TELEMETRY = keys({
  time: 'timeUnixNano:ns time_unix_nano:ns observedTimeUnixNano:ns observed_time_unix_nano:ns',
  message: 'body.stringValue body',
});

/** Each with the keys that give it away. One of them is enough, since most of these programs let people choose keys. */
const PRODUCERS: [marks: string, keys: Keys][] = [
  ['DownstreamStatus DownstreamContentSize StartUTC StartLocal', TRAEFIK_KEYS],
  ['__REALTIME_TIMESTAMP _SOURCE_REALTIME_TIMESTAMP', JOURNALD],
  ['EdgeStartTimestamp EdgeEndTimestamp EdgeResponseStatus', CLOUDFLARE],
  ['response_flags response_code_details upstream_cluster upstream_service_time downstream_remote_address', ENVOY],
  ['insertId logName', GOOGLE_CLOUD],
  ['TimeGenerated operationName', AZURE],
  ['timeUnixNano time_unix_nano observedTimeUnixNano observed_time_unix_nano', OPEN_TELEMETRY],
];

const MARKS = PRODUCERS.flatMap(([marks, keys]) => marks.split(' ').map((mark) => ({ mark, keys })));

export function producerKeys(values: Values): Keys | undefined {
  return MARKS.find(({ mark }) => values.has(mark))?.keys;
}
