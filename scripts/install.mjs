// Installs the dependencies when they are missing or differ from the lock file, so that a fresh clone needs no first step.
// Plain JavaScript, because nothing that could run TypeScript is installed yet.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';

/** @type {(path: string) => Record<string, { version: string, optional?: boolean }>} */
const packagesOf = (path) => (existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')).packages : {});

const installed = packagesOf('node_modules/.package-lock.json');
const current = Object.entries(packagesOf('package-lock.json')).every(
  ([name, { version, optional }]) => name === '' || optional || installed[name]?.version === version,
);

if (!current) {
  // Below `npm install --global`, the environment would send this install to the global folder too.
  const { status } = spawnSync('npm ci --global=false --prefix=. --include=dev --ignore-scripts --no-audit --no-fund', {
    shell: true,
    stdio: 'inherit',
  });
  process.exit(status ?? 1);
}
