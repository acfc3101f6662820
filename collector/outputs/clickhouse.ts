// ClickHouse over HTTP. Its table is described in clickhouse-schema.ts.
import { addClickhouseRow } from './clickhouse-row.ts';
import { quoteName } from './clickhouse-schema.ts';
import type { ClickhouseConfig } from './config.ts';
import { type Database, Refusal } from './database.ts';
import { Endpoint } from './endpoint.ts';

/** ClickHouse's codes for a value that it can't parse, that is too large, or that breaks a constraint. */
const REFUSALS = new Set([6, 25, 26, 27, 38, 41, 69, 72, 117, 128, 130, 131, 349, 376, 469, 675, 676, 691]);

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
    encode: addClickhouseRow,
    async write(gzipped, signal) {
      const reply = await endpoint.post(gzipped, signal);
      // An insert's reply is empty. One with a body is a late error, or some proxy's page.
      if (reply.status === 200 && reply.text === '') return;
      const code = Number(/\bCode: (\d+)/.exec(reply.text)?.[1]);
      throw new (reply.status === 413 || REFUSALS.has(code) ? Refusal : Error)(endpoint.explain(reply));
    },
  };
}
