// ClickHouse over HTTP. Its table is described in clickhouse-schema.ts.
import { quoteName } from './clickhouse-schema.ts';
import type { ClickhouseConfig } from './config.ts';
import { type Database, Refusal } from './database.ts';
import { Endpoint } from './endpoint.ts';

/** ClickHouse's codes for a value that it can't parse, that is too large, or that breaks a constraint. */
const REFUSALS = new Set([6, 25, 26, 27, 38, 41, 69, 72, 117, 128, 130, 131, 349, 376, 469, 675, 676, 691]);
const TIME_START = '{"time":"'.length;
const TIME_END = TIME_START + '2026-03-04T05:06:07.089Z"'.length;
const GEO = ',"geo":{';
const FIELDS = ',"fields":{';

/**
 * Splices the stored line rather than parsing it, which would cost more than ingest does. That is safe because a
 * record starts with `time` and ends with `geo` and `fields`, and because a quote inside a value is always escaped.
 */
export function clickhouseRow(line: string, id: string): string {
  const year = Number(line.slice(TIME_START, TIME_START + 4));
  if (line[TIME_END - 2] !== 'Z' || !line.startsWith('{"time":"'))
    throw new Error('the record does not start with a time');
  // ClickHouse would store a wrong time without a word.
  if (!(year >= 1970 && year <= 2105)) throw new Error("the record's time is outside ClickHouse's years, 1970 to 2105");
  const ms = Number(line.slice(TIME_END - 5, TIME_END - 2));
  const head = `${line.slice(0, TIME_END - 6)}","ms":${ms},"id":"${id}"`;
  if (!line.endsWith('}}')) return `${head}${line.slice(TIME_END)}\n`;

  const fieldsAt = line.indexOf(FIELDS, TIME_END);
  const end = fieldsAt < 0 ? line.length - 1 : fieldsAt;
  const geoAt = line[end - 1] === '}' ? line.lastIndexOf(GEO, end) : -1;
  const geo = geoAt < 0 ? '' : line.slice(geoAt + GEO.length, end - 1);
  const fields = fieldsAt < 0 ? '' : `,"fields":${JSON.stringify(line.slice(fieldsAt + FIELDS.length - 1, -1))}`;
  return `${head}${line.slice(TIME_END, geoAt < 0 ? end : geoAt)}${geo && `,${geo}`}${fields}}\n`;
}

export function clickhouse({ url, database, table, username, password }: ClickhouseConfig): Database {
  const query = {
    query: `INSERT INTO ${quoteName(database)}.${quoteName(table)} FORMAT JSONEachRow`,
    // Otherwise a Distributed table answers before the shards have the rows.
    insert_distributed_sync: '1',
    // So that a table may leave out columns.
    input_format_skip_unknown_fields: '1',
  };
  const endpoint = new Endpoint({ url, path: '/', query, username: username ?? (password && 'default'), password });
  return {
    // Each insert makes a part on disk, so ClickHouse wants few large ones: this is some 40,000 rows.
    batchBytes: 16 * 1024 * 1024,
    encoding: 'latin1',
    encode: clickhouseRow,
    async write(gzipped, signal) {
      const reply = await endpoint.post(gzipped, signal);
      // An insert's reply is empty. One with a body is a late error, or some proxy's page.
      if (reply.status === 200 && reply.text === '') return;
      const code = Number(/\bCode: (\d+)/.exec(reply.text)?.[1]);
      throw new (reply.status === 413 || REFUSALS.has(code) ? Refusal : Error)(endpoint.explain(reply));
    },
  };
}
