// Tests that need a program from Debian or conda-forge skip loudly without it.
// Where REQUIRE_PROGRAMS is set, as in CI, they fail.
import { spawnSync } from 'node:child_process';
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
  return findProgram(name) ?? skipWithout(t, `${name} is not installed: apt-get install ${debianPackage}`);
}

/** As `needProgram`, for an rclone that has `serve s3`. */
export function needRclone(t: TestContext): string | undefined {
  const path = findProgram('rclone');
  if (path && /^ +s3 /m.test(spawnSync(path, ['serve', '--help'], { encoding: 'utf8' }).stdout)) return path;
  const remedy = 'micromamba create -p FOLDER -c conda-forge rclone, and put FOLDER/bin on PATH';
  return skipWithout(t, `no rclone with "serve s3" is installed, and Debian 12's is too old: ${remedy}`);
}

export function skipWithout(t: TestContext, reason: string): undefined {
  if (process.env.REQUIRE_PROGRAMS) throw new Error(reason);
  console.error(`SKIPPED "${t.name}": ${reason}`);
  t.skip(reason);
  return undefined;
}
