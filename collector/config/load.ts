// Reads the collector's config from its file and the environment.
import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { checkConfig } from '../../shared/config/check.ts';
import { parseJson, readJsonFile, readTextFile } from '../../shared/config/json.ts';
import { ConfigError } from '../../shared/errors.ts';
import { log } from '../../shared/log.ts';
import { applyEnvironment } from './environment.ts';
import { type AccessKey, accessKeysSchema, type Config, collectorConfigSchema, UNSUPPORTED_KEYS } from './schema.ts';

export const DEFAULT_CONFIG_FILE = 'configs/nginxpulse_config.json';
export const CONFIG_FLAG = { value: 'FILE', help: `The config. Default: ${DEFAULT_CONFIG_FILE}` } as const;

/** Logs its warnings. Throws a ConfigError that lists every fault. */
export function loadConfig(file: string | undefined, env: NodeJS.ProcessEnv = process.env): Config {
  const { origin, written } = readWritten(file, env);
  const { value, origins } = applyEnvironment(written, env);
  const options = { origin, origins, unsupported: UNSUPPORTED_KEYS };
  const { config, warnings } = checkConfig(collectorConfigSchema, value, options);
  for (const warning of warnings) log.warn(warning);

  const { system } = config;
  const dataDir = resolve(system.dataDir ?? (env.STATE_DIRECTORY?.split(':')[0] || 'var/nginxpulse_data'));
  const inline = trimmed(system.accessKeys);
  const credential = join(env.CREDENTIALS_DIRECTORY ?? '', 'access-keys');
  const useCredential = env.CREDENTIALS_DIRECTORY && inline.length === 0 && existsSync(credential);
  const keysFile = system.accessKeysFile ?? (useCredential ? credential : undefined);
  const accessKeys = [...inline, ...(keysFile ? readKeys(keysFile) : [])];
  return { ...config, system: { ...system, dataDir, accessKeys } };
}

function readWritten(file: string | undefined, env: NodeJS.ProcessEnv): { origin: string; written: unknown } {
  if (env.CONFIG_JSON?.trim()) return { origin: 'CONFIG_JSON', written: parseJson(env.CONFIG_JSON, 'CONFIG_JSON') };
  if (file === undefined && !existsSync(DEFAULT_CONFIG_FILE)) {
    if (env.WEBSITES?.trim()) return { origin: 'the environment', written: {} };
    throw new ConfigError(
      `there is no ${resolve(DEFAULT_CONFIG_FILE)}: name a config with -config FILE, or make one with "nginxpulse-collector init"`,
    );
  }
  const origin = file ?? DEFAULT_CONFIG_FILE;
  return { origin, written: readJsonFile(origin) };
}

function readKeys(file: string): AccessKey[] {
  const text = readTextFile(file, 'the access keys file').trim();
  const list = text.startsWith('[') ? parseJson(text, file) : text.split('\n').filter((line) => !/^\s*#/.test(line));
  const { config, warnings } = checkConfig(accessKeysSchema, list, { origin: file });
  for (const warning of warnings) log.warn(warning);
  return trimmed(config);
}

/** A blank key is no key. */
function trimmed(keys: AccessKey[]): AccessKey[] {
  return keys
    .map((entry) => (typeof entry === 'string' ? entry.trim() : { ...entry, key: entry.key.trim() }))
    .filter((entry) => (typeof entry === 'string' ? entry : entry.key) !== '');
}
