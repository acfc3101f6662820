// InfluxDB 1 and 2 over HTTP.
import { orUndefined } from '../../shared/or-undefined.ts';
import type { InfluxConfig } from '../config/outputs.ts';
import { type Database, Refusal } from './database.ts';
import { Endpoint } from './endpoint.ts';
import { influxPoint } from './influxdb-point.ts';

/** A 400 that says none of this is about the request, not the points. */
const REFUSED = /partial write|unable to parse|field type conflict|retention policy|failed to parse/;

/**
 * InfluxDB's own count comes after the reason, which may quote the log's text. So only the last count is taken, and
 * only from a message that InfluxDB begins as a partial write, since it ends every such message with a count.
 */
const PARTIAL_WRITE = /^[a-z :]*partial write: .* dropped=(\d+)(?: for (?:database|retention policy): .*)?$/s;

/** How many points the reply says were dropped. A reply that was cut off is no JSON, and gives no count. */
export function droppedIn(reply: string): number | undefined {
  return orUndefined(() => {
    // Version 1 calls it `error`, and version 2 `message`.
    const { error, message = error } = JSON.parse(reply);
    // The count in a message about parsing leaves out the lines that could not be parsed.
    const count = message.includes('to parse') ? undefined : PARTIAL_WRITE.exec(message)?.[1];
    return count === undefined ? undefined : Number(count);
  });
}

export function influxdb(config: InfluxConfig): Database {
  const { database, org = '', bucket = '' } = config;
  const endpoint = new Endpoint(
    database
      ? { ...config, path: '/write', query: { db: database }, ifMissing: 'create the database' }
      : {
          ...config,
          path: '/api/v2/write',
          query: { org, bucket, precision: 'ns' },
          ifMissing: 'create the bucket; InfluxDB 1 takes "database" instead',
        },
  );
  return {
    // Some 5,000 points, the size that InfluxDB writes best.
    batchBytes: 2 * 1024 * 1024,
    encode: (rows, line, id, counters) => rows.text(influxPoint(line.toString(), id, counters)),
    async write(gzipped, signal) {
      const reply = await endpoint.post(gzipped, signal);
      const { status, text } = reply;
      if (status === 204) return;
      const reason = endpoint.explain(reply);
      if (status !== 413 && !([400, 422].includes(status) && REFUSED.test(text))) throw new Error(reason);
      throw new Refusal(reason, droppedIn(text));
    },
  };
}
