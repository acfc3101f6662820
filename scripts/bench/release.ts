// Builds an earlier commit from this repository's history, so that a benchmark can measure it in the same run.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { Program } from '../../shared/testing/process.ts';

const RELEASE = process.env.RELEASE ?? '4c8cf908feee98ae2fc5c16bb01cac23dbde6179';

/** How to run one of its programs. The first call builds them, in `var/`. */
export function releaseCommandOf(program: Program): string[] {
  const folder = resolve('var', `release-${RELEASE}`);
  const bundle = join(folder, 'dist', `nginxpulse-${program}.cjs`);
  if (!existsSync(bundle)) {
    mkdirSync(folder, { recursive: true });
    const archive = execFileSync('git', ['archive', RELEASE], { maxBuffer: 1 << 30 });
    execFileSync('tar', ['-x'], { cwd: folder, input: archive });
    execFileSync('npm', ['run', '-s', 'build'], { cwd: folder, stdio: ['ignore', 'ignore', 'inherit'] });
  }
  return [process.execPath, bundle];
}
