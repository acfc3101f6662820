// Whether a folder could be written, found out without making it.
import { accessSync, constants, existsSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { codeOf } from './errors.ts';

/** Why this user could not write in the folder, or make it. Undefined when nothing is in the way. */
export function folderFault(folder: string): string | undefined {
  let nearest = folder;
  while (!existsSync(nearest) && nearest !== dirname(nearest)) nearest = dirname(nearest);
  try {
    if (!statSync(nearest).isDirectory()) return `${nearest} is not a folder`;
    accessSync(nearest, constants.W_OK | constants.X_OK);
    return undefined;
  } catch (error) {
    return codeOf(error) === 'EROFS' ? `${nearest} is mounted read-only` : `no permission to write in ${nearest}`;
  }
}
