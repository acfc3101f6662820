// The text of a config, as a command in the operator's shell can judge it. That shell lacks the service's variables, so
// a value whose placeholder is not set here is neither known nor wrong.
import * as z from 'zod/mini';
import { type CheckOptions, checkConfig } from '../../../shared/config/check.ts';
import { keyOf } from '../../../shared/config/findings.ts';
import { parseJson } from '../../../shared/config/json.ts';
import { isSecretPlace } from '../../../shared/config/secrets.ts';
import { Findings, isObject, type KeyPath, respell } from '../../../shared/config/spelling.ts';
import { ConfigError } from '../../../shared/errors.ts';
import { applyEnvironment } from '../../config/environment.ts';
import { GUARDS } from '../../config/guards.ts';
import { parsePort } from '../../config/listen-address.ts';
import { buildFromConfig } from '../../config/load.ts';
import { UNSUPPORTED_KEYS } from '../../config/nginxpulse.ts';
import { type Config, collectorConfigSchema } from '../../config/schema.ts';
import { type SiteNames, siteIdOf } from '../../config/sites.ts';
import { sitesToStore } from '../../core/settings.ts';
import { Access } from '../../http/access.ts';

type Written = Partial<z.input<typeof collectorConfigSchema>>;

export interface Draft {
  /** In the schema's spelling, with no defaults. An unknown value still holds its placeholder. */
  config: Written;
  sites: SiteNames[];
  /** The places of the values that are not known, such as `server.Port`. */
  unknown: string[];
  /** What could not be checked, for the operator. */
  notes: string[];
}

/** The config if it has no fault at all, and undefined if its only faults are at the `unknown` keys. */
function checkKnown(value: unknown, options: CheckOptions, unknown: string[]): Config | undefined {
  // A schema that takes every value leaves the faults in the names of keys, and gives the warnings.
  const { warnings } = checkConfig(z.catch(z.optional(collectorConfigSchema), undefined), value, options);
  try {
    return checkConfig(collectorConfigSchema, value, options).config as Config;
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    const lines = error.message.split('\n').filter((line) => !unknown.some((key) => line.includes(`: ${key} is `)));
    if (lines.every((line) => warnings.includes(line))) return undefined;
    throw new ConfigError(lines.join('\n'));
  }
}

/** The checks of a start, but for those that open other files, which this user may not be allowed to read. */
function checkMeaning(config: Config, file: string): void {
  const sites = sitesToStore(config, file);
  buildFromConfig(config, file, () => new Access(config, sites));
  const { Port } = config.server;
  if (Port !== undefined) buildFromConfig(config, file, () => parsePort(String(Port)));
}

/** Throws a ConfigError for a config that the collector would refuse. One without sites passes, since it can get some. */
export function readDraft(text: string, file: string, env: NodeJS.ProcessEnv): Draft {
  const repeated: KeyPath[] = [];
  const { value, origins } = applyEnvironment(parseJson(text, file, repeated), env, repeated);
  const findings = new Findings(env);
  const spelled = respell(collectorConfigSchema, value, findings);
  const config: Written = isObject(spelled) ? spelled : {};
  const unset = findings.expansions.filter((expansion) => expansion.unset.length > 0);
  const unknown = unset.map(({ path }) => keyOf(path));
  // Each variable that is not set stands for itself.
  const standIns = Object.fromEntries(unset.flatMap((found) => found.unset).map((name) => [name, `\${${name}}`]));
  const options = { origin: file, origins, repeated, guards: GUARDS, unsupported: UNSUPPORTED_KEYS };
  const lacksSites = config.websites === undefined || (Array.isArray(config.websites) && config.websites.length === 0);
  // The variable of a key may be empty here, and a key needs no check.
  const checked = checkKnown(
    value,
    { ...options, needsSecrets: false, env: { ...env, ...standIns } },
    lacksSites ? [...unknown, 'websites'] : unknown,
  );

  const unchecked = unset.filter(({ path }) => !isSecretPlace(path) || path.includes('sites'));
  if (checked && unchecked.length === 0) checkMeaning(checked, file);
  const keys = unchecked.map(({ path }) => keyOf(path)).join(', ');
  const remedy = "run -check with the service's variables";
  const notes = keys ? [`The variables of ${keys} are not set here, so the config is checked in part: ${remedy}.`] : [];
  const websites = Array.isArray(config.websites) ? config.websites : [];
  return { config, sites: websites.map(({ name = '', id = siteIdOf(name) }) => ({ id, name })), unknown, notes };
}
