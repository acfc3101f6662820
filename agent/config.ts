// The keys of the agent's config.
import * as z from 'zod/mini';
import { described, optionalText } from '../shared/config/described.ts';
import { duration } from '../shared/config/duration.ts';
import { fileKeys, globs } from '../shared/config/file-keys.ts';
import type { Guard } from '../shared/config/guards.ts';
import { labelsKey, namesKey, PRIVACY_GUARDS } from '../shared/config/privacy-keys.ts';
import type { Labels } from '../shared/labels.ts';
import { DEFAULT_SOURCE, MAX_BODY_BYTES } from '../shared/protocol.ts';
import type { FileChoice, FileSet } from '../shared/tail/find/selection.ts';

const KIB = 1024;
/** Half of what the collector takes, which leaves room for a batch's context. */
const MAX_BATCH_BYTES = MAX_BODY_BYTES / 2;

/** Zero or less gives the default, as in NginxPulse. */
function amount(fallback: number, description: string, most = 2 ** 40): z.ZodMiniType<number, number | undefined> {
  const written = z.prefault(described(z.int().check(z.maximum(most)), description), fallback);
  const orFallback = z.transform((value: number) => (value > 0 ? value : fallback));
  return z.pipe(written, orFallback);
}

const name = z.string().check(z.trim(), z.minLength(1), z.maxLength(128));
const url = z.string().check(
  z.trim(),
  z.refine(
    (text) => /^https?:\/\/[^?#]+$/i.test(text) && URL.canParse(text),
    'must be a URL that begins with http:// or https:// and has no query, such as "http://10.0.0.5:8089"',
  ),
);

const lineKeys = {
  redact: namesKey('Names whose values are overwritten with * before they leave this machine.'),
  labels: labelsKey,
};

const serverConfig = optionalText(
  "The path of nginx's or Apache's main config. Its logs are followed, each with its own format.",
);

const routeSchema = z.object({
  websiteID: described(name, "The site's id or name on the collector."),
  sourceID: z.optional(
    described(name, 'The source of that site whose parse settings apply. Default: the top-level one.'),
  ),
  paths: z.optional(
    described(
      globs,
      'The live log files: names or globs, and !glob to leave files out. Rotated files are found without being listed.',
    ),
  ),
  serverConfig,
  ...fileKeys,
  ...lineKeys,
});

export const agentConfigSchema = z.object({
  server: described(
    z.union([url, z.array(url).check(z.minLength(1))]),
    "The collector's base URL, which may have a path prefix. From a list, the agent picks one by its name.",
  ),
  accessKey: optionalText("One of the collector's access keys."),
  accessKeyFile: optionalText('A file that holds the key. It is read when accessKey is not set.'),
  websiteID: z.optional(routeSchema.shape.websiteID),
  sourceID: z._default(described(name, 'The source of that site whose parse settings apply.'), DEFAULT_SOURCE),
  paths: z.optional(described(globs, 'The live log files: names or globs, and !glob to leave files out.')),
  serverConfig,
  ...fileKeys,
  ...lineKeys,
  routes: z.optional(described(z.array(routeSchema), 'Several sites or sources. Replaces websiteID and paths.')),
  name: z.optional(described(name, "This agent's name in records and in the status. Default: the host name.")),
  stateDir: optionalText(
    'Where checkpoints are kept. Default: $STATE_DIRECTORY, else /var/lib/nginxpulse-agent for its owner, else var/nginxpulse_agent.',
  ),

  pollInterval: duration('1s', 'How often files are looked at.'),
  flushInterval: duration('2s', 'The longest that a line waits for its batch to fill.'),
  partialLineTimeout: duration('1m', 'A last line with no newline is sent once its file is unchanged for this long.'),
  batchSize: amount(5000, 'The most lines in one request.'),
  batchBytes: amount(900 * KIB, 'The most bytes in one request.', MAX_BATCH_BYTES),
  maxLineBytes: amount(256 * KIB, 'Of a longer line, only the beginning is kept, as a reject.', MAX_BATCH_BYTES),
  maxPendingLines: amount(0, 'The most lines of one file that are on their way at once. 0: no limit of its own.'),
  initialMaxLines: amount(0, "The most lines in a file's first batch. 0: no limit of its own."),
  initialTailBytes: z.optional(
    described(z.int(), 'Of files present at the very first start, only the last N bytes. 0: 8 MiB. Negative: all.'),
  ),
  maxBytesPerSecond: amount(0, 'Delays sending to stay under this rate, counted before compression. 0: no limit.'),

  compression: z._default(described(z.enum(['auto', 'gzip', 'none']), 'auto is gzip, except to loopback.'), 'auto'),
  requestTimeout: duration('90s', 'The longest that one request may take.'),
  retryBackoffMin: duration('1s', 'The pause after a first failure. It doubles with each further one.'),
  retryBackoffMax: duration('30s', 'The longest pause between two tries.'),
  exitOnMaxBackoff: z._default(described(z.boolean(), 'Exit with 1 when a try after the longest pause fails.'), false),
  failoverAfter: duration('5m', 'With a list of servers: how long one must fail before the agent moves to another.'),
  tls: z.prefault(
    z.object({
      caFile: optionalText('PEM certificates of the authorities to trust, in place of the usual ones.'),
      certFile: optionalText('A PEM client certificate.'),
      keyFile: optionalText("The client certificate's PEM private key, unless certFile holds it too."),
    }),
    {},
  ),
});

const ON_THE_COLLECTOR = "a site of the collector's config. An agent has redact";

/** The keys that guard access or privacy, with the ways in which people get them wrong. */
export const GUARDS: Guard[] = [
  {
    key: 'tls.caFile',
    otherNames: /^(tls|ssl)?(root|trusted)?cas?(file|path|certs?|bundle)?$/,
    alsoIn: ['', 'routes'],
  },
  { key: 'tls.certFile', otherNames: /^(tls|ssl)?(client)?cert/, alsoIn: ['', 'routes'] },
  { key: 'tls.keyFile', otherNames: /^(client|private)key(file|path)?$/, alsoIn: ['', 'routes'] },
  { key: 'tls', otherNames: /^(use|enable)?(tls|ssl|https)|(tls|ssl)$/, alsoIn: ['routes'] },
  { key: 'accessKeyFile', otherNames: /keys?(file|path)$/, alsoIn: ['routes'] },
  {
    key: 'accessKey',
    otherNames: /^(access|api|auth|ingest|secret)?(key|token|secret|password)s?$/,
    alsoIn: ['routes'],
  },
  ...['', 'routes.'].flatMap((place): Guard[] => [
    { key: `${place}redact`, ...PRIVACY_GUARDS.redact, alsoIn: ['tls'] },
    { key: `${place}labels`, ...PRIVACY_GUARDS.labels },
    { key: `${place}mask`, ...PRIVACY_GUARDS.mask, belongsIn: ON_THE_COLLECTOR },
    { key: `${place}drop`, ...PRIVACY_GUARDS.drop, belongsIn: ON_THE_COLLECTOR },
  ]),
];

export type WrittenRoute = z.infer<typeof routeSchema>;

export type LabelledFiles = FileSet & { labels?: Labels };

export interface RouteConfig extends FileChoice {
  websiteID: string;
  sourceID: string;
  fileSets: LabelledFiles[];
  /** Without `followed`, a config only gives the formats of the files in `fileSets`. */
  serverConfigs?: { path: string; followed?: Omit<LabelledFiles, 'paths'> }[];
  /** The names of all routes with this site and source. */
  redact?: string[];
  /** Older agents sent a route with no `sourceID` to this source, so its checkpoint and cursors may be under that. */
  formerSourceID?: string;
}

export type AgentConfig = z.infer<typeof agentConfigSchema>;
