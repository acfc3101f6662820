// NginxPulse's environment variables. Each replaces one key of the config.
import { parseJson } from '../../shared/config/json.ts';
import { isObject } from '../../shared/config/spelling.ts';

type Read = (text: string, variable: string) => unknown;

const asText: Read = (text) => text;
/** What is no number stays text, so that the check of the config can show it. */
const asNumber: Read = (text) => (/^[+-]?\d+$/.test(text) ? Number(text) : text);
const asList: Read = (text, variable) => (text.startsWith('[') ? parseJson(text, variable) : text.split(','));

const VARIABLES: Record<string, [key: string, read: Read]> = {
  WEBSITES: ['websites', parseJson],
  ACCESS_KEYS: ['system.accessKeys', asList],
  SERVER_PORT: ['server.Port', asText],
  TASK_INTERVAL: ['system.taskInterval', asText],
  LOG_RETENTION_DAYS: ['system.logRetentionDays', asNumber],
  LOG_PARSE_BATCH_SIZE: ['system.parseBatchSize', asNumber],
  HTTP_SOURCE_TIMEOUT: ['system.httpSourceTimeout', asText],
  LOG_DEST: ['system.logDestination', asText],
};

/** The config with the variables applied, and the variable that each such key came from. */
export function applyEnvironment(
  config: unknown,
  env: NodeJS.ProcessEnv,
): { value: unknown; origins: Record<string, string> } {
  const origins: Record<string, string> = {};
  let value = config;
  for (const [variable, [key, read]] of Object.entries(VARIABLES)) {
    const text = env[variable]?.trim();
    if (!text) continue;
    value = withKey(value, key.split('.'), read(text, variable));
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
  const entries = Object.entries(object);
  const others = Object.fromEntries(entries.filter((entry) => !isKey(entry)));
  return { ...others, [key]: withKey(entries.findLast(isKey)?.[1], deeper, value) };
}
