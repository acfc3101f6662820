import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';

/** A line that `sha256sum -c` reads in that folder. */
export function checksum(folder: string, file: string): string {
  const bytes = readFileSync(join(folder, file));
  return `${createHash('sha256').update(bytes).digest('hex')}  ${file}\n`;
}
