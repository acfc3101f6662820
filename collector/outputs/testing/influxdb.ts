// A real InfluxDB 1 on loopback, which asks for a password.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { temporaryFolder } from '../../../shared/testing/folder.ts';
import { freePort } from '../../../shared/testing/ports.ts';
import { Server } from './server.ts';

export const ADMIN = { username: 'admin', password: 'influx-pass&word' };

type Row = Record<string, unknown>;

interface Result {
  error?: string;
  series?: { tags?: Row; columns: string[]; values: unknown[][] }[];
}

export class Influxdb extends Server {
  /** The rows of every series, each with its tags and without its nulls. */
  async query(q: string, db = ''): Promise<Row[]> {
    const search = new URLSearchParams({ db, u: ADMIN.username, p: ADMIN.password });
    const reply = await fetch(`${this.url}/query?${search}`, { method: 'POST', body: new URLSearchParams({ q }) });
    const { error, results = [] } = (await reply.json()) as { error?: string; results?: Result[] };
    if (error ?? results[0]?.error) throw new Error(`${error ?? results[0]?.error}: ${q}`);
    return (results[0]?.series ?? []).flatMap(({ tags, columns, values }) =>
      values.map((row) => ({
        ...tags,
        ...Object.fromEntries(columns.map((name, i) => [name, row[i]]).filter(([, value]) => value !== null)),
      })),
    );
  }

  async count(database: string): Promise<number> {
    return Number((await this.query('SELECT count(id) FROM nginxpulse', database))[0]?.count ?? 0);
  }
}

export async function startInfluxdb(program: string): Promise<Influxdb> {
  const folder = temporaryFolder();
  const [http, rpc] = [await freePort(), await freePort()];
  const config = join(folder, 'influxdb.conf');
  // Debian's build and InfluxData's name the switch for usage reports differently.
  const settings = `
    reporting-enabled = false
    reporting-disabled = true
    bind-address = "127.0.0.1:${rpc}"
    [meta]
    dir = "${folder}/meta"
    [data]
    dir = "${folder}/data"
    wal-dir = "${folder}/wal"
    [monitor]
    store-enabled = false
    [http]
    bind-address = "127.0.0.1:${http}"
    auth-enabled = true
    log-enabled = false`;
  writeFileSync(config, settings);
  const server = await new Influxdb([program, 'run', '-config', config], `http://127.0.0.1:${http}`).start();
  await server.query(`CREATE USER ${ADMIN.username} WITH PASSWORD '${ADMIN.password}' WITH ALL PRIVILEGES`);
  return server;
}
