// Turns the config file and the environment into everything that the agent runs by.
import { existsSync, statSync } from 'node:fs';
import { hostname } from 'node:os';
import { delimiter, join, resolve } from 'node:path';
import { type Checked, checkConfig } from '../shared/config/check.ts';
import { readJsonFile, readTextFile } from '../shared/config/json.ts';
import type { KeyPath } from '../shared/config/spelling.ts';
import { ConfigError } from '../shared/errors.ts';
import { labelsFault, mergeLabels } from '../shared/labels.ts';
import { DEFAULT_SOURCE } from '../shared/protocol.ts';
import { isNegated } from '../shared/tail/find/selection.ts';
import { type AgentConfig, agentConfigSchema, GUARDS, type RouteConfig, type WrittenRoute } from './config.ts';
import { applyEnvironment } from './environment.ts';
import { type Endpoint, endpointOf } from './http/endpoint.ts';

const NO_FILES =
  'is missing or empty: list log files, such as ["/var/log/nginx/access.log"], or set serverConfig, as to "/etc/nginx/nginx.conf"';

export interface Settings extends Omit<AgentConfig, 'routes'>, Pick<Checked<AgentConfig>, 'warnings' | 'unknownKeys'> {
  name: string;
  stateDir: string;
  routes: RouteConfig[];
  endpoints: Endpoint[];
  /** Those of the `warnings` that are about logs which the config names, and which are not followed. */
  ignoredLogs: string[];
}

export function loadSettings(file: string, env: NodeJS.ProcessEnv = process.env): Settings {
  const ignored = ['NGINXPULSE_AGENT_REDACT', 'NGINXPULSE_AGENT_LABELS'].find((name) => env[name]);
  if (ignored)
    throw new ConfigError(`${ignored} would do nothing: set that key in ${file}, where \${NAME} may fill it in`);
  const repeated: KeyPath[] = [];
  const { value, origins } = applyEnvironment(agentConfigSchema, readJsonFile(file, repeated), env);
  const options = { origin: file, origins, repeated, env, guards: GUARDS };
  const { config, warnings, unknownKeys } = checkConfig(agentConfigSchema, value, options);
  // The environment beats the file, whichever of the two keys each of them uses.
  const accessKey = keyOf(origins.accessKeyFile && !origins.accessKey ? undefined : config.accessKey, config, env);
  const endpoints = [config.server].flat().map((url) => endpointOf(url, { ...config, accessKey }, env));

  const exposed = endpoints.filter((endpoint) => endpoint.inTheClear).map((endpoint) => endpoint.url);
  if (accessKey && exposed.length) {
    warnings.push(`the access key and the logs go to ${exposed.join(', ')} in the clear: use an https:// address`);
  }
  const ignoredLogs = ignoredLogsOf(config).map((text) => `${file}: ${text}`);
  warnings.push(...ignoredLogs);
  if (config.routes?.length && config.websiteID && !config.paths?.length) {
    warnings.push(`${file}: websiteID and paths are ignored, because routes replaces them`);
  }
  return {
    ...config,
    name: config.name ?? hostname().slice(0, 128),
    stateDir: resolve(config.stateDir ?? (env.STATE_DIRECTORY?.split(delimiter)[0] || defaultStateDir())),
    routes: routesOf(config, file),
    endpoints: [...new Map(endpoints.map((endpoint) => [endpoint.url, endpoint])).values()],
    warnings,
    ignoredLogs,
    unknownKeys,
  };
}

/** A command that the service's user runs by hand, such as -check, has no $STATE_DIRECTORY, and means the service's. */
function defaultStateDir(): string {
  const [local, ofService] = ['var/nginxpulse_agent', '/var/lib/nginxpulse-agent'];
  const owner = existsSync(ofService) && !existsSync(local) ? statSync(ofService).uid : 0;
  return owner > 0 && owner === process.getuid?.() ? ofService : local;
}

type RouteName = Pick<RouteConfig, 'websiteID' | 'sourceID'>;

/** What messages call a route. */
export function routeLabel({ websiteID, sourceID }: RouteName): string {
  return `${websiteID}/${sourceID}`;
}

/** The same text for two routes that share their cursors. */
export function routeKey({ websiteID, sourceID }: RouteName): string {
  return JSON.stringify([websiteID, sourceID]);
}

function keyOf(written: string | undefined, config: AgentConfig, env: NodeJS.ProcessEnv): string | undefined {
  const credential = env.CREDENTIALS_DIRECTORY && join(env.CREDENTIALS_DIRECTORY, 'access-key');
  const file = config.accessKeyFile ?? (credential && existsSync(credential) ? credential : undefined);
  const key = written?.trim() || (file && readTextFile(file, 'the access key file').trim());
  if (!key && config.accessKeyFile) throw new ConfigError(`${file} is empty: it should hold the access key`);
  if (key && /[\x00-\x1f\x7f]/.test(key)) {
    throw new ConfigError(`${written ? 'accessKey' : file} must be one key on one line, with no control characters`);
  }
  return key || undefined;
}

/** Whether the route names no file itself, and so follows the logs of the top-level `serverConfig`. */
const namesNoFile = ({ paths = [], serverConfig }: WrittenRoute): boolean => paths.every(isNegated) && !serverConfig;

function ignoredLogsOf({ routes = [], paths = [], serverConfig }: AgentConfig): string[] {
  if (routes.length === 0) return [];
  const ofPaths = `websiteID and paths are ignored, because routes replaces them: move ${paths.join(', ')} into a route`;
  const ofServer =
    "the top-level serverConfig only gives the formats of files in the routes' paths: to follow its other logs, add a route with no paths";
  return [paths.length > 0 ? ofPaths : [], serverConfig && !routes.some(namesNoFile) ? ofServer : []].flat();
}

function writtenRoutes(
  { routes, websiteID, sourceID, paths, serverConfig }: AgentConfig,
  file: string,
): WrittenRoute[] {
  if (routes?.length) return routes;
  const namesFiles = paths?.length || serverConfig;
  if (websiteID && namesFiles) return [{ websiteID, sourceID, paths, serverConfig }];
  const faults = [
    websiteID ? [] : `${file}: websiteID is missing: give the site's id or name on the collector, or use routes`,
    namesFiles ? [] : `${file}: paths ${NO_FILES}`,
  ];
  throw new ConfigError(faults.flat().join('\n'));
}

/** Routes with the same site and source become one, so that a file which both match is sent once. */
function routesOf(config: AgentConfig, file: string): RouteConfig[] {
  const merged = new Map<string, RouteConfig>();
  for (const [index, written] of writtenRoutes(config, file).entries()) {
    const { websiteID, sourceID = config.sourceID, paths = [], ignoreOlder = config.ignoreOlder } = written;
    const serverConfig = written.serverConfig || config.serverConfig;
    if (paths.length === 0 && !serverConfig) throw new ConfigError(`${file}: routes[${index}].paths ${NO_FILES}`);
    if (paths.every(isNegated) && !serverConfig)
      throw new ConfigError(`${file}: the paths of ${websiteID} only leave files out: add one with no ! before it`);
    const route: RouteConfig = merged.get(routeKey({ websiteID, sourceID })) ?? { websiteID, sourceID, fileSets: [] };
    merged.set(routeKey(route), route);
    if (written.sourceID === undefined && sourceID !== DEFAULT_SOURCE) route.formerSourceID = DEFAULT_SOURCE;
    const labels = mergeLabels(config.labels, written.labels);
    const fault = labelsFault(labels ?? {});
    if (fault)
      throw new ConfigError(`${file}: the labels of ${routeLabel(route)} and of the top level together ${fault}`);
    const exclude = joined(config.exclude, written.exclude);
    const choice = { exclude, ignoreOlderMs: ignoreOlder, ...(labels && { labels }) };
    if (!paths.every(isNegated)) route.fileSets.push({ paths, ...choice });
    if (serverConfig) {
      const negated = paths.filter(isNegated).map((path) => path.slice(1));
      const isFollowed = written.serverConfig || namesNoFile(written);
      const followed = isFollowed ? { ...choice, exclude: joined(exclude, negated) } : undefined;
      route.serverConfigs = [...(route.serverConfigs ?? []), { path: resolve(serverConfig), followed }];
    }
    const redact = joined(route.redact, config.redact, written.redact);
    if (redact) route.redact = redact;
    route.rotatedPaths = joined(route.rotatedPaths, config.rotatedPaths, written.rotatedPaths);
  }
  const routes = [...merged.values()];
  for (const route of routes) {
    const sharing = routes.filter(
      (other) => other !== route && other.rotatedPaths?.some((path) => route.rotatedPaths?.includes(path)),
    );
    route.otherPaths = joined(...sharing.flatMap(({ fileSets }) => fileSets.map(({ paths }) => paths)));
  }
  return routes;
}

/** Each entry once, or undefined if there is none. */
function joined(...lists: (string[] | undefined)[]): string[] | undefined {
  const all = [...new Set(lists.flatMap((list) => list ?? []))];
  return all.length > 0 ? all : undefined;
}
