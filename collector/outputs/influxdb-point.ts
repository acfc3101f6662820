// A record in InfluxDB's line protocol.
import { crc32 } from 'node:zlib';
import { isRecordKey, RECORD_KEYS } from '../parse/record/keys.ts';

/** In the order of their names, which InfluxDB reads fastest. Labels are tags too. */
const TAGS = ['agent', 'level', 'method', 'site', 'source', 'status'];
/** A client may send any word as its method, and each new tag value is a series that InfluxDB keeps in memory. */
const METHODS = new Set(
  'GET HEAD POST PUT DELETE CONNECT OPTIONS TRACE PATCH QUERY PURGE PROPFIND PROPPATCH MKCOL COPY MOVE LOCK UNLOCK REPORT'.split(
    ' ',
  ),
);
const NS_IN_MS = 1_000_000;
/** A prime, so that times in whole seconds use them all. Each is good for a million records of a site's day. */
const COUNTERS = 101;

function spell(character: string): string {
  return `\\x${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`;
}

/** The protocol has no escape for a line break in a name or tag, nor for a backslash before a delimiter. */
function escapeName(text: string): string {
  return text.replace(/[\x00-\x1f"]|\\(?=[,= ]|$)|([,= ])/g, (found, delimiter) =>
    delimiter ? `\\${found}` : spell(found),
  );
}

/** A tag's value may hold a quote, and the config has ruled out line breaks. */
const escapeLabel = (text: string): string => text.split('"').map(escapeName).join('"');

function quote(value: unknown): string {
  return `"${String(value).replace(/["\\]/g, '\\$&')}"`;
}

/** A key has one type in every point, since InfluxDB refuses a point that changes it. */
function fieldValue(key: string, value: unknown): string {
  const kind = isRecordKey(key) ? RECORD_KEYS[key] : 'text';
  if (kind === 'number') return `${value}i`;
  if (kind === 'duration') return String(value);
  if (!Array.isArray(value)) return quote(value);
  if (kind === 'durations') return String(value.reduce((sum, ms) => sum + (ms ?? 0), 0));
  return quote(value.map((item) => item ?? '-').join(', '));
}

/**
 * Points with equal tags and time overwrite each other, so records of one millisecond are told apart by its
 * nanoseconds. They draw those from one counter, wherever in the day's segments they are. The counters start at a number
 * taken from the first record's id, which keeps apart the collectors that an agent moves between.
 */
function timestamp(ms: number, id: string, counters: number[]): bigint {
  if (counters.length === 0) counters.push(...Array<number>(COUNTERS).fill(crc32(id) % NS_IN_MS));
  const slot = Math.abs(ms) % COUNTERS;
  const ns = counters[slot] ?? 0;
  counters[slot] = (ns + 1) % NS_IN_MS;
  return BigInt(ms) * BigInt(NS_IN_MS) + BigInt(ns);
}

export function influxPoint(line: string, id: string, counters: number[]): string {
  const { time, labels, geo, fields = {}, ...record } = JSON.parse(line);
  const ms = Date.parse(time);
  if (Number.isNaN(ms)) throw new Error('the record has no time');
  if (record.method && !METHODS.has(record.method))
    Object.assign(record, { method: 'OTHER', other_method: record.method });

  let point = 'nginxpulse';
  for (const tag of TAGS) if ((record[tag] ?? '') !== '') point += `,${tag}=${escapeName(String(record[tag]))}`;
  for (const name in labels) point += `,labels.${name}=${escapeLabel(labels[name])}`;
  point += ` id="${id}"`;
  for (const key in record) if (!TAGS.includes(key)) point += `,${key}=${fieldValue(key, record[key])}`;
  for (const key in geo) point += `,${key}=${quote(geo[key])}`;
  for (const key in fields) point += `,${escapeName(`fields.${key}`)}=${quote(fields[key])}`;
  return `${point} ${timestamp(ms, id, counters)}\n`;
}
