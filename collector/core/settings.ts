// Loads the config and builds its sites and HTTP settings, so that every fault shows before a start or a reload.
import type { Checked } from '../../shared/config/check.ts';
import { log } from '../../shared/log.ts';
import { buildFromConfig, readConfig, sitesOf } from '../config/load.ts';
import type { Config } from '../config/schema.ts';
import type { Sites } from '../config/sites.ts';
import { type HttpSettings, httpSettings } from '../http/settings.ts';
import { checkRules } from '../rules/rules.ts';

export interface Settings extends Checked<Config> {
  sites: Sites;
  http: HttpSettings;
}

/** For a command that stores lines, and so must understand every rule. */
export function sitesToStore(config: Config, file: string | undefined): Sites {
  const sites = sitesOf(config, file);
  const hasGeo = config.system.geoDatabase !== undefined;
  for (const site of sites.all) buildFromConfig(config, file, () => checkRules(site, hasGeo));
  return sites;
}

export function loadSettings(file: string | undefined): Settings {
  const checked = readConfig(file, process.env);
  const sites = sitesToStore(checked.config, file);
  const aboutFormats = sites.all.flatMap((site) => site.warnings);
  for (const warning of aboutFormats) log.warn(warning);
  const warnings = [...checked.warnings, ...aboutFormats];
  return {
    ...checked,
    warnings,
    sites,
    http: buildFromConfig(checked.config, file, () => httpSettings(checked.config, sites)),
  };
}
