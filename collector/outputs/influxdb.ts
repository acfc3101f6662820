// InfluxDB 1 and 2 over HTTP.
import type { InfluxConfig } from './config.ts';
import { type Database, Refusal } from './database.ts';
import { Endpoint } from './endpoint.ts';
import { influxPoint } from './influxdb-point.ts';

/** A 400 that says none of this is about the request, not the points. */
const REFUSED = /partial write|unable to parse|field type conflict|retention policy|failed to parse/;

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
      // A message about parsing quotes the log's own text, where a count could be forged.
      const dropped = text.includes('to parse') ? undefined : / dropped=(\d+)"\}\s*$/.exec(text)?.[1];
      throw new Refusal(reason, dropped ? Number(dropped) : undefined);
    },
  };
}
