// Reads the collector's config from its file and the environment.
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { type Checked, checkConfig } from '../../shared/config/check.ts';
import { parseJson, readJsonFile } from '../../shared/config/json.ts';
import { withoutSecretsOf } from '../../shared/config/secrets.ts';
import type { KeyPath } from '../../shared/config/spelling.ts';
import { ConfigError } from '../../shared/errors.ts';
import { log } from '../../shared/log.ts';
import { gatherKeys } from './access-keys.ts';
import { envFileWarnings } from './env-files.ts';
import { applyEnvironment } from './environment.ts';
import { GUARDS } from './guards.ts';
import { UNSUPPORTED_KEYS } from './nginxpulse.ts';
import { type Config, collectorConfigSchema, DEFAULT_RETENTION_DAYS } from './schema.ts';
import { Sites } from './sites.ts';

export const DEFAULT_CONFIG_FILE = 'configs/nginxpulse_config.json';
export const CONFIG_FLAG = { value: 'FILE', help: `The config. Default: ${DEFAULT_CONFIG_FILE}` } as const;

const ZERO_RETENTION = `system.logRetentionDays is 0, which stands for the default of ${DEFAULT_RETENTION_DAYS} days, not for no limit`;
const ZERO_SITE_RETENTION = 'logRetentionDays is 0, which stands for system.logRetentionDays, not for no limit';

/** Logs its warnings. Throws a ConfigError that lists every fault. */
export function loadConfig(file: string | undefined, env: NodeJS.ProcessEnv = process.env): Config {
  return readConfig(file, env).config;
}

/** For a command that only opens the store. It is run by hand, without the service's secrets, and gets no access keys. */
export function loadStoreConfig(file: string | undefined): Config {
  return readConfig(file, process.env, false).config;
}

/** As `loadConfig`, and also gives what it logged. */
export function readConfig(file: string | undefined, env: NodeJS.ProcessEnv, needsSecrets = true): Checked<Config> {
  const warnings: string[] = [];
  const warn = (texts: string[]): void => {
    for (const text of texts) log.warn(text);
    warnings.push(...texts);
  };
  const repeated: KeyPath[] = [];
  let found: Written | undefined;
  try {
    found = readWritten(file, env, repeated);
  } finally {
    // They may be why a config, or a part of it, is missing.
    warn(envFileWarnings(file, found?.written, env));
  }

  const { origin, written } = found;
  const { value, origins } = applyEnvironment(written, env, repeated);
  const options = { origin, origins, repeated, env, needsSecrets, guards: GUARDS, unsupported: UNSUPPORTED_KEYS };
  const checked = checkConfig(collectorConfigSchema, value, options);
  warn(checked.warnings);
  const { system } = checked.config;
  if (system.logRetentionDays === 0) warn([`${origin}: ${ZERO_RETENTION}`]);
  for (const [index, { logRetentionDays }] of checked.config.websites.entries()) {
    if (logRetentionDays === 0) warn([`${origins.websites ?? origin}: websites[${index}].${ZERO_SITE_RETENTION}`]);
  }
  const keys = needsSecrets ? gatherKeys(system, origins['system.accessKeys'] ?? origin, env) : undefined;
  warn(keys?.warnings ?? []);

  const settled = {
    dataDir: resolve(system.dataDir ?? (env.STATE_DIRECTORY?.split(':')[0] || 'var/nginxpulse_data')),
    accessKeys: keys?.config ?? [],
    logRetentionDays: system.logRetentionDays || DEFAULT_RETENTION_DAYS,
  };
  const config = { ...checked.config, system: { ...system, ...settled } };
  return { ...checked, config, warnings, unknownKeys: checked.unknownKeys + (keys?.unknownKeys ?? 0) };
}

export function sitesOf(config: Config, file: string | undefined): Sites {
  return buildFromConfig(config, file, () => new Sites(config.websites));
}

/** Runs `build`. If it throws a ConfigError, the message gets the file's name and loses the config's secrets. */
export function buildFromConfig<T>(config: Config, file: string | undefined, build: () => T): T {
  try {
    return build();
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    const message = withoutSecretsOf(config, error.message);
    throw new ConfigError(file ? `${file}: ${message}` : message);
  }
}

interface Written {
  origin: string;
  written: unknown;
}

function readWritten(file: string | undefined, env: NodeJS.ProcessEnv, repeated: KeyPath[]): Written {
  if (env.CONFIG_JSON?.trim()) {
    return { origin: 'CONFIG_JSON', written: parseJson(env.CONFIG_JSON, 'CONFIG_JSON', repeated) };
  }
  if (file === undefined && !existsSync(DEFAULT_CONFIG_FILE)) {
    if (env.WEBSITES?.trim()) return { origin: 'the environment', written: {} };
    throw new ConfigError(
      `there is no ${resolve(DEFAULT_CONFIG_FILE)}: name a config with -config FILE, or make one with "nginxpulse-collector init"`,
    );
  }
  const origin = file ?? DEFAULT_CONFIG_FILE;
  return { origin, written: readJsonFile(origin, repeated) };
}
