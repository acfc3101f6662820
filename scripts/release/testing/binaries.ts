import { statSync } from 'node:fs';
import { buildBinaries } from '../binaries.ts';
import { binaryOf, PROGRAMS } from '../platforms.ts';
import { hostPlatform } from '../toolchain.ts';

const changed = (path: string): number => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

/** Builds this machine's binaries, unless an earlier test file has built them from the same bundles. */
export function ensureBinaries(): void {
  const isStale = (name: string): boolean => changed(binaryOf(name, hostPlatform())) <= changed(`dist/${name}.cjs`);
  if (PROGRAMS.some(isStale)) buildBinaries(hostPlatform());
}
