// Each scalar key of the config can be set as NGINXPULSE_AGENT_<KEY_IN_SNAKE_CASE>, which beats the file.
import type { core } from 'zod/mini';
import { fromVariable, inputOf, isObject } from '../shared/config/spelling.ts';

export interface Overridden {
  value: unknown;
  /** The variable behind each key that was set, for error messages. */
  origins: Record<string, string>;
}

export function applyEnvironment(schema: core.$ZodType, written: unknown, env: NodeJS.ProcessEnv): Overridden {
  const origins: Record<string, string> = {};

  const override = (child: core.$ZodType, value: unknown, path: string[]): unknown => {
    const def = inputOf(child);
    if (def.type === 'array' || def.type === 'record') return value;
    if (def.type === 'object') {
      if (value !== undefined && !isObject(value)) return value;
      const result = { ...value };
      for (const [key, shape] of Object.entries(def.shape)) {
        const spelling = Object.keys(result).findLast((other) => other.toLowerCase() === key.toLowerCase()) ?? key;
        result[spelling] = override(shape, result[spelling], [...path, key]);
      }
      return result;
    }
    const variable = `NGINXPULSE_AGENT_${path.join('_').replace(/(?<=[a-z])[A-Z]/g, '_$&')}`.toUpperCase();
    const text = env[variable]?.trim();
    if (!text) return value;
    origins[path.join('.')] = variable;
    return fromVariable(def, text);
  };

  return { value: override(schema, written, []), origins };
}
