// The tables for the ClickHouse output, in SQL that both 18.16 and current releases take.
import { KEY_ORDER, RECORD_KEYS, type ValueKind } from '../parse/record/keys.ts';

export interface SchemaOptions {
  database: string;
  table: string;
  cluster?: string;
}

/** ClickHouse wraps a number that is too large for its column, so the types are wide. Compression takes the slack. */
const TYPES: Record<ValueKind, string> = {
  address: 'String',
  text: 'String',
  level: 'String',
  number: 'Nullable(Int64)',
  duration: 'Nullable(Float64)',
  texts: 'Array(Nullable(String))',
  numbers: 'Array(Nullable(Int64))',
  durations: 'Array(Nullable(Float64))',
};

const strings = (...names: string[]): [string, string][] => names.map((name) => [name, 'String']);

const COLUMNS = new Map([
  ['time', "DateTime('UTC')"],
  ['ms', 'UInt16'],
  ...strings('id', 'site', 'source', 'agent', 'file'),
  ...KEY_ORDER.map((key): [string, string] => [key, TYPES[RECORD_KEYS[key]]]),
  ...strings('country', 'region', 'city', 'fields', 'labels'),
]);

/** Without these, a table is somebody else's, or can't make a resend harmless. */
const REQUIRED = ['time', 'id', 'site'];
const NUMERIC = /^(\w+\()*(U?Int|Float|Decimal)\d*[()\d, ]*$/;

/**
 * Why a table with these columns and types can't hold records. ClickHouse itself would fill a foreign table with empty
 * rows, or refuse each record in turn as if the record were at fault. Columns may be left out or given narrower types.
 * A table may have a column `labels` for a purpose of its own, which is in the way only once a row has labels.
 */
export function tableFault(found: Map<string, string>, hasLabels: boolean): string | undefined {
  const missing = REQUIRED.find((name) => !found.has(name));
  if (missing) return `has no column ${missing}`;
  for (const [name, wanted] of COLUMNS) {
    if (name === 'labels' && !hasLabels) continue;
    const type = found.get(name) ?? wanted;
    const textAsNumber = wanted.includes('String') && NUMERIC.test(type);
    if (textAsNumber || type.startsWith('Array') !== wanted.startsWith('Array')) {
      return `has ${name} as ${type}, where ${wanted} is needed`;
    }
  }
  return undefined;
}

export function quoteName(name: string): string {
  return `\`${name.replace(/[\\`]/g, '\\$&')}\``;
}

export function clickhouseSchema({ database, table, cluster }: SchemaOptions): string {
  const columns = [...COLUMNS].map(([name, type]) => `${quoteName(name)} ${type}`);
  const db = quoteName(database);
  const stored = quoteName(cluster ? `${table}_local` : table);
  const local = `CREATE DATABASE IF NOT EXISTS ${db};

-- A record that is sent again has the same id, and replaces itself. Query with FINAL for exact counts.
CREATE TABLE IF NOT EXISTS ${db}.${stored} (
  ${columns.join(',\n  ')}
)
ENGINE = ReplacingMergeTree()
PARTITION BY toDate(time)
ORDER BY (site, time, id);
`;
  if (!cluster) return local;
  return `-- Run this on every node of the cluster.
${local}
-- The id picks the shard, so a record that is sent again meets its first copy.
CREATE TABLE IF NOT EXISTS ${db}.${quoteName(table)} AS ${db}.${stored}
ENGINE = Distributed(${quoteName(cluster)}, ${db}, ${stored}, sipHash64(id));
`;
}
