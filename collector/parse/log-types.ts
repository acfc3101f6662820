// To add a log type, add an entry to access/log-types.ts or application/log-types.ts. log-type.ts describes the entry,
// whose `layouts` returns tokens (tokens.ts). Both back ends work from those, so neither match/ nor fast/ changes.
import { suggest } from '../../shared/config/nearest.ts';
import { ConfigError } from '../../shared/errors.ts';
import { ACCESS_LOG_TYPES } from './access/log-types.ts';
import { APPLICATION_LOG_TYPES } from './application/log-types.ts';
import type { LogType } from './log-type.ts';

export const LOG_TYPES: readonly LogType[] = [...ACCESS_LOG_TYPES, ...APPLICATION_LOG_TYPES];

/** The type with this name or alias, in any letter case. With no name, `nginx`. */
export function logTypeNamed(name: string | undefined): LogType {
  const wanted = name?.trim().toLowerCase() || 'nginx';
  const type = LOG_TYPES.find(({ names }) => names.includes(wanted));
  if (type) return type;
  const allowed = LOG_TYPES.map(({ names }) => names[0]).join(', ');
  const withAliases = LOG_TYPES.flatMap(({ names }) => names);
  const hint = suggest(wanted, withAliases);
  throw new ConfigError(`logType ${JSON.stringify(name)} is unknown: use one of ${allowed}${hint}`);
}

/** In the order in which to try them on a line of unknown type. */
export const DETECTABLE_TYPES: readonly LogType[] = LOG_TYPES.filter(({ detection }) => detection !== false).sort(
  (a, b) => Number(a.detection ?? 50) - Number(b.detection ?? 50),
);
