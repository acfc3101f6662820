// The keys of one item of `websites[].sources`.
import * as z from 'zod/mini';
import { described, optionalText } from '../../shared/config/described.ts';
import { duration } from '../../shared/config/duration.ts';
import { fileKeys } from '../../shared/config/file-keys.ts';
import { parseKeys } from './parse-keys.ts';
import { ruleKeys } from './rules.ts';

function text(description: string): z.ZodMiniString<string> {
  return z.string().check(z.trim(), z.minLength(1), z.describe(description));
}

function url(description: string): z.ZodMiniString<string> {
  const isHttp = (value: string): boolean => /^https?:\/\//i.test(value) && URL.canParse(value);
  return text(description).check(z.refine(isHttp, 'must be a URL that begins with http:// or https://'));
}

const headers = z.optional(
  z.record(z.string(), z.string().check(z.regex(/^[\t\x20-\x7e\x80-\xff]*$/, 'must be one line of Latin text'))).check(
    z.refine(
      (record) => Object.keys(record).every((name) => /^[\w!#$%&'*+.^`|~-]+$/.test(name)),
      'must have header names as its keys, with no space or colon',
    ),
    z.describe('Request headers. They go to the configured origin and to no other.'),
  ),
);

const common = {
  id: text('The name of the source in records and status; unique in its site.').check(z.maxLength(128)),
  mode: z.optional(
    z.enum(['poll', 'stream', 'hybrid']).check(z.describe('Agents always stream, and other types always poll.')),
  ),
  pollInterval: duration('0s', 'How often to look for new lines. Default: system.taskInterval.'),
  compression: z.prefault(
    z.enum(['auto', 'gz', 'none']).check(z.describe('"auto" unpacks the files that are gzip.')),
    'auto',
  ),
  parse: z.optional(z.object(parseKeys)),
  ...ruleKeys,
};

const files = {
  path: z.optional(text('A log file.')),
  pattern: z.optional(text('A glob for more files, such as the rotated ones.')),
};

const namesFiles = z.refine<{ path?: string; pattern?: string }>(
  ({ path, pattern }) => path !== undefined || pattern !== undefined,
  { path: ['path'], message: 'give "path", "pattern" or both' },
);

const localSchema = z.object({ type: z.literal('local'), ...common, ...files, ...fileKeys }).check(namesFiles);

const indexField = (name: string): z.ZodMiniPrefault<z.ZodMiniString<string>> =>
  z.prefault(text(`What the index calls "${name}". Dots lead into nested objects.`), name);

const indexSchema = z.object({
  url: url('A JSON document that lists the log files.'),
  method: z.prefault(z.enum(['GET', 'POST']).check(z.describe('How to ask for the index.')), 'GET'),
  headers,
  jsonMap: z.prefault(
    z.object({
      items: indexField('items'),
      path: indexField('path'),
      size: indexField('size'),
      mtime: indexField('mtime'),
      etag: indexField('etag'),
      compressed: indexField('compressed'),
    }),
    {},
  ),
});

const httpSchema = z
  .object({
    type: z.literal('http'),
    ...common,
    url: z.optional(url('A log file. It may hold a user and password. With "index" it is not read.')),
    headers,
    rangePolicy: z.prefault(
      described(z.enum(['auto', 'range', 'full']), 'Whether to ask for byte ranges: if served, always or never.'),
      'auto',
    ),
    index: z.optional(indexSchema),
  })
  .check(z.refine(({ url, index }) => Boolean(url ?? index), { path: ['url'], message: 'give "url" or "index"' }));

const sftpSchema = z
  .object({
    type: z.literal('sftp'),
    ...common,
    ...files,
    host: text('The SSH server.'),
    port: z.prefault(z.int().check(z.minimum(0), z.maximum(65535), z.describe('0 stands for 22.')), 22),
    user: text('The user to log in as.'),
    auth: z
      .object({
        keyFile: z.optional(text('A private key on this machine: OpenSSH, PEM or PKCS#8.')),
        passphrase: optionalText("The private key's passphrase."),
        password: optionalText("The user's password."),
      })
      .check(z.refine(({ keyFile, password }) => Boolean(keyFile ?? password), 'must have "keyFile" or "password"')),
    hostKey: z.optional(
      text("The server's public key or its SHA256 fingerprint. Default: the key that it shows at first use.").check(
        z.regex(/SHA256:[\w+/]{43}|AAAA[\w+/]{40,}/, 'must be a public key, or a fingerprint that begins with SHA256:'),
      ),
    ),
  })
  .check(namesFiles);

const s3Schema = z
  .object({
    type: z.literal('s3'),
    ...common,
    endpoint: z.optional(url('The service. Default: AWS.')),
    region: z.optional(text("Default: what the endpoint's name says, else AWS_REGION, else us-east-1.")),
    bucket: text('The bucket.'),
    prefix: z.optional(text('Only the keys that begin with this.')),
    pattern: z.optional(
      text('A glob for the part of a key after its last slash. Folders in it are ignored: use "prefix".'),
    ),
    accessKey: optionalText('Default: AWS_ACCESS_KEY_ID, else the profile in AWS_PROFILE or the default one.'),
    secretKey: optionalText('Default: AWS_SECRET_ACCESS_KEY, else the profile in AWS_PROFILE or the default one.'),
    pathStyle: z.optional(
      z.boolean().check(z.describe('Put the bucket in the path, not the host name. Default: as the service needs.')),
    ),
  })
  .check(
    z.refine(({ accessKey, secretKey }) => (accessKey === undefined) === (secretKey === undefined), {
      path: ['secretKey'],
      message: 'give both "accessKey" and "secretKey", or neither',
    }),
  );

const agentSchema = z.object({ type: z.literal('agent'), ...common });

export const sourceSchema = z.discriminatedUnion('type', [localSchema, httpSchema, sftpSchema, s3Schema, agentSchema]);

export type SourceConfig = z.infer<typeof sourceSchema>;
export type LocalConfig = z.infer<typeof localSchema>;
export type HttpConfig = z.infer<typeof httpSchema>;
export type IndexConfig = z.infer<typeof indexSchema>;
export type SftpConfig = z.infer<typeof sftpSchema>;
export type S3Config = z.infer<typeof s3Schema>;
export type RemoteConfig = HttpConfig | SftpConfig | S3Config;
export type PullConfig = LocalConfig | RemoteConfig;

/** The sources that the collector reads itself. */
export function pullsOf(sources: SourceConfig[]): PullConfig[] {
  return sources.filter((source) => source.type !== 'agent');
}
