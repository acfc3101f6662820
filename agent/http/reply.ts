// A server's reply to one request.
import { isObject } from '../../shared/config/spelling.ts';
import { orUndefined } from '../../shared/or-undefined.ts';

export interface Reply {
  status: number;
  headers: Record<string, string | string[] | undefined>;
  text: string;
  /** The body, if it is a JSON object. */
  json?: Record<string, unknown>;
}

export function objectIn(text: string): Record<string, unknown> | undefined {
  const value: unknown = orUndefined(() => JSON.parse(text));
  return isObject(value) ? value : undefined;
}
