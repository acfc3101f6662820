// Config files for the tests of the commands that edit them.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { ConfigError } from '../../../shared/errors.ts';
import { temporaryFolder } from '../../../shared/testing/folder.ts';

export const USUAL = { system: { accessKeys: ['hush-hush-hush'] }, websites: [{ name: 'Main' }] };

export function configFile(content: object | string): string {
  const file = join(temporaryFolder(), 'collector.json');
  writeFileSync(file, typeof content === 'string' ? content : JSON.stringify(content, null, 2), { mode: 0o600 });
  return file;
}

/** The command must fail as bad usage, show no key, and leave the config and its folder as they were. */
export async function assertRefused(file: string, command: () => Promise<unknown>, said: RegExp): Promise<void> {
  const state = (): unknown => [readFileSync(file, 'utf8'), readdirSync(dirname(file))];
  const before = state();
  await assert.rejects(command, (error) => {
    assert.ok(error instanceof ConfigError, String(error));
    assert.match(error.message, said);
    assert.doesNotMatch(error.message, /hush/);
    return true;
  });
  assert.deepEqual(state(), before);
}
