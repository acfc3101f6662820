// The collector's config file. docs/collector.md explains each key.
import * as z from 'zod/mini';
import { described, optionalText, text } from '../../shared/config/described.ts';
import { duration } from '../../shared/config/duration.ts';
import { outputsSchema } from './outputs.ts';
import { parseKeys } from './parse-keys.ts';
import { ruleKeys } from './rules.ts';
import { sourceSchema } from './sources.ts';

const MIB = 1024 * 1024;
export const DEFAULT_RETENTION_DAYS = 30;

const whole = (least: number, description: string): z.ZodMiniInt =>
  z.int().check(z.minimum(least), z.describe(description));

const limitedKey = z.object({
  key: text('The secret.'),
  role: z.optional(z.enum(['ingest', 'read']).check(z.describe('Only send logs, or only read them. Default: both.'))),
  sites: z.optional(
    z.array(z.string()).check(z.minLength(1), z.describe('The ids or names of its sites. Default: all.')),
  ),
});

export const accessKeysSchema = z
  .array(z.union([z.string(), limitedKey]))
  .check(z.describe('The keys that senders and readers must give. A plain string allows everything.'));

const server = z.object({
  Port: z.optional(
    described(
      z.union([z.string(), z.int()]),
      '":8089" or "host:port". Default: ":8089" with access keys, "127.0.0.1:8089" without.',
    ),
  ),
  tls: z.optional(
    z.object({
      certFile: text('The certificate and its chain, as PEM.'),
      keyFile: text("The certificate's private key, as PEM."),
      clientCaFile: optionalText('Admit only clients with a certificate from this CA.'),
    }),
  ),
  trustedProxies: z.prefault(
    z.array(z.string()).check(z.describe('Addresses or networks whose X-Forwarded-For is believed.')),
    [],
  ),
});

const system = z.object({
  dataDir: optionalText('The store. Default: $STATE_DIRECTORY, else var/nginxpulse_data.'),
  accessKeys: z.prefault(accessKeysSchema, []),
  accessKeysFile: optionalText('A file with more keys: one a line, or a JSON list like accessKeys.'),
  allowAnonymous: z.prefault(z.boolean().check(z.describe('Listen beyond loopback without any key.')), false),
  taskInterval: duration('1m', 'How often a pull source with no pollInterval of its own is read.'),
  logRetentionDays: z.prefault(whole(0, 'Days older than this are removed. 0: the default.'), DEFAULT_RETENTION_DAYS),
  maxStoreBytes: z.optional(whole(0, 'When the store grows past this, its oldest days are removed. 0: no limit.')),
  segmentMaxBytes: z.prefault(whole(1, 'The size at which a segment is finished and gzipped.'), 256 * MIB),
  maxLineBytes: z.prefault(
    whole(1, "The longest line of a pull source or a JSON push, or that is joined from a container's parts."),
    MIB / 4,
  ),
  parseBatchSize: z.optional(whole(0, 'The most lines of a pull source in one batch.')),
  httpSourceTimeout: duration('2m', 'How long an HTTP source may take.'),
  backfillMaxDurationPerRun: duration('8s', 'How long one round of backfill may take.'),
  backfillMaxBytesPerRun: z.prefault(whole(0, 'How much one round of backfill may read.'), 32 * MIB),
  geoDatabase: optionalText('A local MMDB file (GeoLite2 or DB-IP, city or country) that gives records their geo.'),
  webBasePath: optionalText('A path prefix under which every route is served too.'),
  logDestination: z.prefault(
    described(
      z.enum(['stderr', 'stdout', 'file']),
      "Where the collector's own log goes. file: nginxpulse.log in dataDir.",
    ),
    'stderr',
  ),
});

/** A site's id names its folders. */
const SITE_ID = /^\w[\w.-]{0,63}$/;

const website = z.object({
  name: text("The site's name. Its id is made from it, unless id is given.").check(z.maxLength(128)),
  id: z.optional(
    text('The id that agents send to, and the name of its folders in the store.').check(
      z.regex(
        SITE_ID,
        'must be at most 64 letters, digits, dots, dashes and underscores, and begin with none of . and -',
      ),
    ),
  ),
  domains: z.prefault(
    z.array(z.string()).check(z.describe('A record whose host is none of these, nor below one, is left out.')),
    [],
  ),
  logRetentionDays: z.optional(whole(0, "The site's days older than this are removed. 0: as system.logRetentionDays.")),
  logPath: optionalText('A file or glob on this machine to read. Ignored when sources is given.'),
  sources: z.prefault(z.array(sourceSchema), []),
  ...parseKeys,
  ...ruleKeys,
});

export const collectorConfigSchema = z.object({
  server: z.prefault(server, {}),
  system: z.prefault(system, {}),
  websites: z
    .array(website, 'must be a list of sites, such as [{"name": "Main"}]')
    .check(z.minLength(1, 'must name at least one site, such as [{"name": "Main"}]')),
  outputs: z.prefault(outputsSchema, []),
});

type Checked = z.output<typeof collectorConfigSchema>;

/** As `loadConfig` gives it: `dataDir` is absolute, `accessKeys` holds the keys from every place, and no retention is 0. */
export type Config = Checked & { system: { dataDir: string } };
export type SystemConfig = z.output<typeof system>;
export type WebsiteConfig = z.output<typeof website>;
export type AccessKey = z.output<typeof accessKeysSchema>[number];
