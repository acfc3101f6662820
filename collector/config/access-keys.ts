// Gathers the access keys from the config and from their file, and refuses those that a slip has made.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import * as z from 'zod/mini';
import { type Checked, checkConfig } from '../../shared/config/check.ts';
import { parseJson, readTextFile } from '../../shared/config/json.ts';
import type { KeyPath } from '../../shared/config/spelling.ts';
import { ConfigError } from '../../shared/errors.ts';
import { GUARDS } from './guards.ts';
import { type AccessKey, accessKeysSchema, type SystemConfig } from './schema.ts';

/** A file of keys is checked in the place that its keys have in the config, so that the same guards hold. */
const keysFileSchema = z.object({ system: z.object({ accessKeys: accessKeysSchema }) });

/** The placeholders of shells and templates, also with a brace or the dollar sign missing. */
const UNFILLED = [
  /\$\{[^}]*\}?/,
  /\{[A-Za-z_]+\}/,
  /\$\(.*\)/,
  /\{\{.*\}\}/,
  /\$([A-Z_][A-Z\d_]*|[a-z_]*(key|token)s?)/,
  /%[A-Z_][A-Z\d_]*%/,
];

/** Text that nobody means as a key, and that anyone could guess. */
const SLIPS: [RegExp, string][] = [
  [
    new RegExp(`^["']?(${UNFILLED.map(({ source }) => source).join('|')})["']?$`),
    'is a placeholder that nothing has filled in: write ${NAME} for an environment variable, or the key itself',
  ],
  [
    /^([[\]{},\s]+$|[[{]\s*["{]|"\w+"\s*:|\/\/\s)/,
    'is a piece of JSON: keys with a role or sites need one JSON list, with [ as its first character',
  ],
  [/^(ingest|read)$/i, 'is the name of a role: limit a key as in {"key": "...", "role": "read"}'],
];

const secretOf = (entry: AccessKey): string => (typeof entry === 'string' ? entry : entry.key);

/** A blank key is no key. `origin` says where the keys are written. */
function usable(written: AccessKey[], origin: string): AccessKey[] {
  const keys = written
    .map((entry) => (typeof entry === 'string' ? entry.trim() : { ...entry, key: entry.key.trim() }))
    .filter((entry) => secretOf(entry) !== '');
  for (const [index, entry] of keys.entries()) {
    const slip = SLIPS.find(([pattern]) => pattern.test(secretOf(entry)))?.[1];
    if (slip) throw new ConfigError(`${origin}: access key number ${index + 1} ${slip}`);
  }
  return keys;
}

function readKeysFile(file: string, env: NodeJS.ProcessEnv): Checked<z.output<typeof keysFileSchema>> {
  const text = readTextFile(file, 'the access keys file').trim();
  const twice: KeyPath[] = [];
  const accessKeys = text.startsWith('[')
    ? parseJson(text, file, twice)
    : text.split(/[\r\n]+/).filter((line) => !/^\s*#/.test(line));
  const repeated = twice.map((path) => ['system', 'accessKeys', ...path]);
  return checkConfig(keysFileSchema, { system: { accessKeys } }, { origin: file, guards: GUARDS, env, repeated });
}

/** `origin` is the file or the variable that `system.accessKeys` came from. */
export function gatherKeys(
  system: SystemConfig,
  origin: string,
  env: NodeJS.ProcessEnv,
): Omit<Checked<AccessKey[]>, 'unsupported'> {
  const inline = usable(system.accessKeys, origin);
  const credential = join(env.CREDENTIALS_DIRECTORY ?? '', 'access-keys');
  const useCredential = env.CREDENTIALS_DIRECTORY && inline.length === 0 && existsSync(credential);
  const file = system.accessKeysFile ?? (useCredential ? credential : undefined);
  const filed = file === undefined ? undefined : readKeysFile(file, env);
  const keys = [...inline, ...usable(filed?.config.system.accessKeys ?? [], file ?? '')];

  // Keys were meant, so running with none would let in everyone whom they were to keep out.
  if (keys.length === 0 && !system.allowAnonymous && (system.accessKeysFile || system.accessKeys.length > 0)) {
    const cause = system.accessKeysFile ? `${file} holds none` : 'those in system.accessKeys are blank';
    throw new ConfigError(`${origin}: there are no access keys, since ${cause}: add a key, or remove that setting`);
  }
  return { config: keys, warnings: filed?.warnings ?? [], unknownKeys: filed?.unknownKeys ?? 0 };
}
