// NginxPulse's environment variables. Each replaces one key of the config.
import { parseJson } from '../../shared/config/json.ts';
import { asNumber, isObject, type KeyPath } from '../../shared/config/spelling.ts';
import { ConfigError } from '../../shared/errors.ts';

type Read = (text: string, variable: string, repeated: KeyPath[]) => unknown;

const asText: Read = (text) => text;
const asList: Read = (text, ...rest) => (text.startsWith('[') ? parseJson(text, ...rest) : text.split(','));
/** NginxPulse refuses a 0 here too. It would put the default in the place of the file's longer retention. */
const asDays: Read = (text, variable) => {
  if (Number(text) === 0) throw new ConfigError(`${variable} is 0: must be at least 1, or not be set`);
  return asNumber(text);
};

const VARIABLES: Record<string, [key: string, read: Read]> = {
  WEBSITES: ['websites', parseJson],
  ACCESS_KEYS: ['system.accessKeys', asList],
  SERVER_PORT: ['server.Port', asText],
  TASK_INTERVAL: ['system.taskInterval', asText],
  LOG_RETENTION_DAYS: ['system.logRetentionDays', asDays],
  LOG_PARSE_BATCH_SIZE: ['system.parseBatchSize', asNumber],
  HTTP_SOURCE_TIMEOUT: ['system.httpSourceTimeout', asText],
  LOG_DEST: ['system.logDestination', asText],
  WEB_BASE_PATH: ['system.webBasePath', asText],
  BACKFILL_MAX_DURATION_PER_RUN: ['system.backfillMaxDurationPerRun', asText],
  BACKFILL_MAX_BYTES_PER_RUN: ['system.backfillMaxBytesPerRun', asNumber],
};

export const isConfigVariable = (name: string): boolean => name === 'CONFIG_JSON' || Object.hasOwn(VARIABLES, name);

/** The config with the variables applied, and the variable that each such key came from. It adds to `repeated`. */
export function applyEnvironment(
  config: unknown,
  env: NodeJS.ProcessEnv,
  repeated: KeyPath[] = [],
): { value: unknown; origins: Record<string, string> } {
  const origins: Record<string, string> = {};
  let value = config;
  for (const [variable, [key, read]] of Object.entries(VARIABLES)) {
    const text = env[variable]?.trim();
    if (!text) continue;
    const [steps, twice] = [key.split('.'), [] as KeyPath[]];
    value = withKey(value, steps, read(text, variable, twice));
    repeated.push(...twice.map((path) => [...steps, ...path]));
    origins[key] = variable;
  }
  return { value, origins };
}

/** Replaces the key however the file spells it. */
function withKey(parent: unknown, [key, ...deeper]: string[], value: unknown): unknown {
  if (key === undefined) return value;
  const object = parent ?? {};
  if (!isObject(object)) return object;
  const isKey = ([written]: [string, unknown]): boolean => written.toLowerCase() === key.toLowerCase();
  const [spelling = key, inner] = Object.entries(object).findLast(isKey) ?? [];
  return { ...object, [spelling]: withKey(inner, deeper, value) };
}
