// Keys and sites can come from outside the config. An edit must not be void because of them, nor turn them off.
import { existsSync, readFileSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { ConfigError } from '../../../shared/errors.ts';
import { orUndefined } from '../../../shared/or-undefined.ts';
import type { Draft } from './draft.ts';

/** What the systemd unit passes in as the credential `access-keys`. It lies beside the config. */
const UNIT_KEYS_FILE = 'collector.keys';

export type Override = 'CONFIG_JSON' | 'ACCESS_KEYS' | 'WEBSITES';

const REPLACED: Record<Override, string> = {
  CONFIG_JSON: 'all',
  ACCESS_KEYS: 'system.accessKeys',
  WEBSITES: 'the websites',
};

export function refuseOverrides(variables: Override[], file: string, env: NodeJS.ProcessEnv): void {
  const variable = variables.find((name) => env[name]?.trim());
  if (!variable) return;
  throw new ConfigError(
    `the variable ${variable} replaces ${REPLACED[variable]} of ${file}, so an edit there would have no effect: ` +
      'move its value into the file and unset it, here and for the collector',
  );
}

/** A file that only root may read shows by its size whether it is in use. */
function holdsKeys(path: string): boolean {
  if (!existsSync(path)) return false;
  const text = orUndefined(() => readFileSync(path, 'utf8'));
  return text === undefined ? statSync(path).size > 0 : /^\s*[^#\s]/m.test(text);
}

/** Whether the config has no key yet. Throws if a first one would turn off the keys of the systemd credential. */
export function isFirstKey({ config: { system } }: Draft, file: string, env: NodeJS.ProcessEnv): boolean {
  const keys = Array.isArray(system?.accessKeys) ? system.accessKeys : [];
  const hasKeys = keys.some((entry) => (typeof entry === 'string' ? entry : entry.key).trim() !== '');
  if (hasKeys || system?.accessKeysFile) return false;
  const credential = env.CREDENTIALS_DIRECTORY ? [join(env.CREDENTIALS_DIRECTORY, 'access-keys')] : [];
  const inUse = [...credential, resolve(dirname(file), UNIT_KEYS_FILE)].find(holdsKeys);
  if (!inUse) return true;
  throw new ConfigError(
    `the keys in ${inUse} count only while ${file} has none, so a key there would lock out all who use them. ` +
      'To use both, put "accessKeysFile": "${CREDENTIALS_DIRECTORY}/access-keys" in system, and run the command again',
  );
}
