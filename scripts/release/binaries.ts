// Makes one platform's two single binaries from the bundles in dist/.
import { execFileSync } from 'node:child_process';
import { renameSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { START_FLAGS } from '../../agent/footprint.ts';
import type { Job } from './pack.ts';
import { binaryOf, type Platform, PROGRAMS } from './platforms.ts';
import { fetchNode, fetchTools, hostPlatform } from './toolchain.ts';

export function buildBinaries(platform: Platform): void {
  const { os, arch } = platform;
  const { node } = fetchNode(platform);
  for (const program of PROGRAMS) {
    const binary = binaryOf(program, platform);
    const output = resolve(`${binary}.unfinished`);
    const flags = program === 'nginxpulse-agent' ? START_FLAGS : [];
    const job: Job = { tools: fetchTools(), node, bundle: `dist/${program}.cjs`, output, os, arch, flags };
    // The packers warn of harmless things, so their output is shown only with a failure.
    execFileSync(fetchNode(hostPlatform()).node, ['scripts/release/pack.ts', JSON.stringify(job)], { stdio: 'pipe' });
    renameSync(output, binary);
    announce(binary);
  }
}

export function announce(file: string): void {
  console.log(`${file}: ${(statSync(file).size / 1e6).toFixed(0)} MB`);
}
