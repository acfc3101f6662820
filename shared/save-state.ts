import { rename, writeFile } from 'node:fs/promises';

/** Writes a file of state for this user alone. After a crash the file has either its old content or the new. */
export async function saveState(file: string, text: string | string[]): Promise<void> {
  await writeFile(`${file}.new`, text, { mode: 0o600, flush: true });
  await rename(`${file}.new`, file);
}
