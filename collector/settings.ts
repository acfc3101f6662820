// A config with everything that is made of it, so that all of its faults show before anything starts or changes.
import { ConfigError } from '../shared/errors.ts';
import { loadConfig } from './config/load.ts';
import type { Config } from './config/schema.ts';
import { type HttpSettings, httpSettings } from './http/settings.ts';
import { Sites } from './sites.ts';

export interface Settings {
  config: Config;
  sites: Sites;
  http: HttpSettings;
}

export function loadSettings(file: string | undefined): Settings {
  const config = loadConfig(file);
  return naming(file, () => {
    const sites = new Sites(config.websites);
    return { config, sites, http: httpSettings(config, sites) };
  });
}

/** Puts the config's file before the faults that `make` finds. */
export function naming<T>(file: string | undefined, make: () => T): T {
  try {
    return make();
  } catch (error) {
    throw error instanceof ConfigError && file ? new ConfigError(`${file}: ${error.message}`) : error;
  }
}
