import { readFileSync } from 'node:fs';
import { orUndefined } from './or-undefined.ts';

/** How many files this process may have open, where the system says. */
export function openFileLimit(): number | undefined {
  const limits = orUndefined(() => readFileSync('/proc/self/limits', 'latin1')) ?? '';
  return Number(/^Max open files +(\d+)/m.exec(limits)?.[1]) || undefined;
}
