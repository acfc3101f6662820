// As `needProgram`, for what apt does not install. Each skips the test and says why, or fails under REQUIRE_PROGRAMS.
import type { TestContext } from 'node:test';
import { findProgram, skipWithout } from '../../../shared/testing/debian.ts';

export function needRoot(t: TestContext): true | undefined {
  return process.getuid?.() === 0 || skipWithout(t, 'only root may enter a throw-away root: run this test with sudo');
}

export function needCondaProgram(t: TestContext, name: string, condaPackage: string = name): string | undefined {
  const remedy = `micromamba create -p FOLDER -c conda-forge ${condaPackage}, and put FOLDER/bin on PATH`;
  return findProgram(name) ?? skipWithout(t, `${name} is not installed: ${remedy}`);
}
