/** They follow `time`, and say where a line came from. No line can set them. */
export const ORIGIN_KEYS = ['site', 'source', 'agent', 'file', 'labels'];

/** The keys that a line can set, in the order in which they are written, each with its kind of value. */
export const RECORD_KEYS = {
  ip: 'address',
  user: 'text',
  host: 'address',
  method: 'text',
  url: 'text',
  protocol: 'text',
  request: 'text',
  status: 'number',
  bytes: 'number',
  request_bytes: 'number',
  duration_ms: 'duration',
  referer: 'text',
  ua: 'text',
  request_id: 'text',
  forwarded_for: 'texts',
  upstream_addr: 'texts',
  upstream_status: 'numbers',
  upstream_ms: 'durations',
  level: 'level',
  logger: 'text',
  thread: 'text',
  pid: 'number',
  class: 'text',
  function: 'text',
  code_file: 'text',
  code_line: 'number',
  message: 'text',
} as const;

export type RecordKey = keyof typeof RECORD_KEYS;
export type ValueKind = (typeof RECORD_KEYS)[RecordKey];

export const KEY_ORDER = Object.keys(RECORD_KEYS) as RecordKey[];

export function isRecordKey(name: string): name is RecordKey {
  return Object.hasOwn(RECORD_KEYS, name);
}
