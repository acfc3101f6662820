// A config with everything that is made of it, so that all of its faults show before anything starts or changes.
import type { Checked } from '../../shared/config/check.ts';
import { withoutSecretsOf } from '../../shared/config/secrets.ts';
import { ConfigError } from '../../shared/errors.ts';
import { type HttpSettings, httpSettings } from '../http/settings.ts';
import { readConfig } from './load.ts';
import type { Config } from './schema.ts';
import { Sites } from './sites.ts';

export interface Settings extends Checked<Config> {
  sites: Sites;
  http: HttpSettings;
}

export function loadSettings(file: string | undefined): Settings {
  const checked = readConfig(file, process.env);
  const sites = sitesOf(checked.config, file);
  return { ...checked, sites, http: madeOf(checked.config, file, () => httpSettings(checked.config, sites)) };
}

export function sitesOf(config: Config, file: string | undefined): Sites {
  return madeOf(config, file, () => new Sites(config.websites));
}

/** Puts the config's file before the faults that `make` finds, and takes secrets out of them. */
function madeOf<T>(config: Config, file: string | undefined, make: () => T): T {
  try {
    return make();
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    const message = withoutSecretsOf(config, error.message);
    throw new ConfigError(file ? `${file}: ${message}` : message);
  }
}
