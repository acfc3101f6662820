import { readFileSync } from 'node:fs';

/** How many files this process may have open, where the system says. */
export function openFileLimit(): number | undefined {
  try {
    return Number(/^Max open files +(\d+)/m.exec(readFileSync('/proc/self/limits', 'latin1'))?.[1]) || undefined;
  } catch {
    return undefined;
  }
}
