// Tests that need a program from Debian skip loudly without it. Where REQUIRE_PROGRAMS is set, as in CI, they fail.
import { existsSync } from 'node:fs';
import { delimiter, isAbsolute, join } from 'node:path';
import type { TestContext } from 'node:test';

/** The path of a program, or of a file given by its absolute path, if it is installed. */
export function findProgram(name: string): string | undefined {
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin', '/sbin'];
  return (isAbsolute(name) ? [name] : folders.map((folder) => join(folder, name))).find(existsSync);
}

/** The program's path. When it gives undefined the test is marked as skipped, and should return. */
export function needProgram(t: TestContext, name: string, debianPackage: string = name): string | undefined {
  const path = findProgram(name);
  if (path) return path;
  const reason = `${name} is not installed: apt-get install ${debianPackage}`;
  if (process.env.REQUIRE_PROGRAMS) throw new Error(reason);
  console.error(`SKIPPED "${t.name}": ${reason}`);
  t.skip(reason);
  return undefined;
}
