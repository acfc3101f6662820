import { ConfigError } from '../../shared/errors.ts';
import { withFlags } from '../../shared/flags.ts';
import { DEFAULT_DATABASE, DEFAULT_TABLE } from '../config/outputs.ts';
import { clickhouseSchema } from '../outputs/clickhouse-schema.ts';

const COMMAND = {
  usage:
    'Usage: nginxpulse-collector schema clickhouse [flags]\n\nPrints the SQL that creates the tables for a ClickHouse output.',
  flags: {
    cluster: { value: 'NAME', help: 'Shard the table over this cluster of remote_servers.' },
    database: { value: 'NAME', help: `The output's database. Default: ${DEFAULT_DATABASE}.` },
    table: { value: 'NAME', help: `The output's table. Default: ${DEFAULT_TABLE}.` },
  },
  positionals: true,
} as const;

export const schemaCommand = withFlags(COMMAND, async ({ flags, positionals }) => {
  const { cluster, database = DEFAULT_DATABASE, table = DEFAULT_TABLE } = flags;
  if (positionals.join(' ').toLowerCase() !== 'clickhouse') {
    throw new ConfigError('only ClickHouse needs a schema: run "nginxpulse-collector schema clickhouse"');
  }
  if ([cluster, database, table].includes('')) throw new ConfigError('-cluster, -database and -table each need a name');
  process.stdout.write(clickhouseSchema({ database, table, cluster }));
  return 0;
});
