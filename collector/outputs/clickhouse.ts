// ClickHouse over HTTP. Its table is described in clickhouse-schema.ts.
import { log, printable } from '../../shared/log.ts';
import type { ClickhouseConfig } from '../config/outputs.ts';
import { addClickhouseRow } from './clickhouse-row.ts';
import { quoteName, tableFault } from './clickhouse-schema.ts';
import { type Database, Refusal } from './database.ts';
import { Endpoint, NO_ROWS } from './endpoint.ts';

/** ClickHouse's codes for a value that it can't parse, that is too large, or that breaks a constraint. */
const REFUSALS = new Set([6, 25, 26, 27, 38, 41, 69, 72, 117, 128, 130, 131, 349, 376, 469, 675, 676, 691]);

const SCHEMA_COMMAND = '"nginxpulse-collector schema clickhouse"';

/**
 * Gives the table's columns. One that can't be described gets the benefit of the doubt: the insert says what is wrong,
 * if anything is.
 */
async function checkTable(
  describe: Endpoint,
  hasLabels: boolean,
  signal: AbortSignal,
): Promise<Map<string, string> | undefined> {
  const { status, text } = await describe.post(NO_ROWS, signal);
  const columns = [...text.matchAll(/^([^\t\n]+)\t([^\t\n]+)\t/gm)];
  if (status !== 200 || columns.length === 0) return undefined;
  const types = new Map(columns.map(([, name = '', type = '']) => [name, type]));
  const fault = tableFault(types, hasLabels);
  if (fault) throw new Error(`the table ${printable(fault)}: write to one that was made by ${SCHEMA_COMMAND}`);
  return types;
}

export function clickhouse({ url, database, table, username, password }: ClickhouseConfig): Database {
  const target = `${quoteName(database)}.${quoteName(table)}`;
  const query = {
    query: `INSERT INTO ${target} FORMAT JSONEachRow`,
    // Otherwise a Distributed table answers before the shards have the rows.
    insert_distributed_sync: '1',
    // So that a table may leave out columns.
    input_format_skip_unknown_fields: '1',
    // So that the Z of a time is read. A time with no zone would be taken in the column's zone, and a number means
    // seconds or ticks, depending on the column's type and on the release.
    date_time_input_format: 'best_effort',
  };
  const ifMissing = `create the table with the SQL that ${SCHEMA_COMMAND} prints`;
  const server = { url, path: '/', username: username ?? (password && 'default'), password, ifMissing };
  const endpoint = new Endpoint({ ...server, query });
  const describe = new Endpoint({ ...server, query: { query: `DESCRIBE TABLE ${target} FORMAT TabSeparated` } });
  /** After a failure the table is looked at again, since the remedy may have been to create it. */
  let checked = false;
  let labels: 'none' | 'first seen' | 'looked for' = 'none';
  return {
    // Each insert makes a part on disk, so ClickHouse wants few large ones: this is some 40,000 rows.
    batchBytes: 16 * 1024 * 1024,
    encode(rows, line, id) {
      const hasLabels = addClickhouseRow(rows, line, id);
      if (hasLabels && labels === 'none') labels = 'first seen';
    },
    async write(gzipped, signal) {
      const looksForLabels = labels === 'first seen';
      const columns = !checked || looksForLabels ? await checkTable(describe, labels !== 'none', signal) : undefined;
      if (looksForLabels) labels = 'looked for';
      if (looksForLabels && columns?.has('labels') === false)
        log.warn(
          `${target} has no column for labels, so its rows get none. To add it: ALTER TABLE ${target} ADD COLUMN labels String`,
        );
      checked = false;
      const reply = await endpoint.post(gzipped, signal);
      // An insert's reply is empty. One with a body is a late error, or some proxy's page.
      const stored = reply.status === 200 && reply.text === '';
      const refused = reply.status === 413 || REFUSALS.has(Number(/\bCode: (\d+)/.exec(reply.text)?.[1]));
      checked = stored || refused;
      if (!stored) throw new (refused ? Refusal : Error)(endpoint.explain(reply));
    },
  };
}
