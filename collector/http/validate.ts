import type { ZodMiniType } from 'zod/mini';
import { HttpError } from './route.ts';

/** Checks part of a request. A fault is a 400 that names the key, and never quotes a value. */
export function validate<T>(schema: ZodMiniType<T>, value: unknown, what: string, remedy: string): T {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  const [issue] = result.error.issues;
  const key = issue?.path.join('.');
  const fault =
    issue?.code === 'invalid_type' ? `is missing or is no ${issue.expected}` : 'has a value that is not allowed';
  throw new HttpError(400, `${key ? `${key} in ${what}` : what} ${fault}: ${remedy}`);
}
