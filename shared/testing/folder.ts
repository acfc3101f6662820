import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const folders: string[] = [];

process.on('exit', () => {
  for (const folder of folders) rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
});

/** A new empty folder. It goes when the process ends, so after all that a test started in it. */
export function temporaryFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'nginxpulse-test-'));
  folders.push(folder);
  return folder;
}
