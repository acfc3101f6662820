// The entries of the collector's `outputs` list.
import * as z from 'zod/mini';
import { optionalText, text } from '../../shared/config/described.ts';

function isBaseUrl(value: string): boolean {
  const url = URL.canParse(value) ? new URL(value) : undefined;
  return !!url && /^https?:$/.test(url.protocol) && !url.username && !url.password && !url.search;
}

const url = (example: string): z.ZodMiniString<string> =>
  text(`The database's HTTP address, such as ${example}. It may have a path prefix.`).check(
    z.refine(isBaseUrl, `must be an address such as "${example}", with no query; credentials have keys of their own`),
  );

const name = optionalText(
  'Names the output in the status, and keeps its position when its address changes. Default: what it writes to.',
);

const influxdb = z
  .object({
    type: z.literal('influxdb'),
    name,
    url: url('http://127.0.0.1:8086'),
    database: optionalText('InfluxDB 1: the database, which must exist.'),
    username: optionalText('InfluxDB 1: a user who may write to the database.'),
    password: optionalText("InfluxDB 1: that user's password."),
    org: optionalText('InfluxDB 2: the organization.'),
    bucket: optionalText('InfluxDB 2: the bucket, which must exist.'),
    token: optionalText('InfluxDB 2: an API token that may write to the bucket.'),
  })
  .check(
    z.refine(
      ({ database, username, password, org, bucket, token }) =>
        database ? !(org || bucket || token) : org && bucket && token && !(username || password),
      'must have either database, username and password (InfluxDB 1; the last two if it asks for them) or org, bucket and token (InfluxDB 2)',
    ),
  );

export const DEFAULT_DATABASE = 'nginxpulse';
export const DEFAULT_TABLE = 'logs';

const clickhouse = z.object({
  type: z.literal('clickhouse'),
  name,
  url: url('http://127.0.0.1:8123'),
  database: z.prefault(text('The database.'), DEFAULT_DATABASE),
  table: z.prefault(text('The table that "nginxpulse-collector schema clickhouse" describes.'), DEFAULT_TABLE),
  username: optionalText("A user who may insert into the table. Default: ClickHouse's default user."),
  password: optionalText("That user's password."),
});

export const outputSchema = z.discriminatedUnion('type', [influxdb, clickhouse]);

export type OutputConfig = z.output<typeof outputSchema>;
export type InfluxConfig = z.output<typeof influxdb>;
export type ClickhouseConfig = z.output<typeof clickhouse>;

/** Positions are kept under this name. */
export function nameOf(config: OutputConfig): string {
  if (config.name) return config.name;
  const address = config.url.replace(/^\w+:\/\/|\/+$/g, '');
  const target =
    config.type === 'clickhouse'
      ? `${config.database}.${config.table}`
      : (config.database ?? `${config.org}/${config.bucket}`);
  return `${config.type} ${address}/${target}`;
}

export const outputsSchema = z.array(outputSchema).check(
  z.refine(
    (outputs) => new Set(outputs.map(nameOf)).size === outputs.length,
    'must not have two outputs with one name, or with one address and no name: give each a "name" of its own',
  ),
  z.describe('Databases that are fed from the store.'),
);
