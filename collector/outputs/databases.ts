// The database of each entry in the config, and what -check says of it.
import { messageOf } from '../../shared/errors.ts';
import { nameOf, type OutputConfig } from '../config/outputs.ts';
import { clickhouse } from './clickhouse.ts';
import type { Database } from './database.ts';
import { NO_ROWS } from './endpoint.ts';
import { influxdb } from './influxdb.ts';

/** Someone is waiting at a terminal, and a write of nothing is quick. */
const CHECK_TIMEOUT_MS = 10_000;

export function databaseOf(config: OutputConfig): Database {
  return config.type === 'clickhouse' ? clickhouse(config) : influxdb(config);
}

/** A write of no rows tries the address, the credentials and the table, and changes nothing. */
export async function checkOutputs(outputs: OutputConfig[]): Promise<{ ok: boolean; lines: string[] }> {
  const faults = await Promise.all(
    outputs.map((config) =>
      databaseOf(config)
        .write(NO_ROWS, AbortSignal.timeout(CHECK_TIMEOUT_MS))
        .then(() => undefined, messageOf),
    ),
  );
  return {
    ok: faults.every((fault) => fault === undefined),
    lines: outputs.map((config, i) => `Output ${nameOf(config)}: ${faults[i] ?? 'takes writes'}`),
  };
}
