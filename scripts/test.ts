// Runs every test file, or those whose path contains one of the arguments. Node 20's runner takes no globs.
import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build, type Plugin } from 'esbuild';

const wanted = process.argv.slice(2);
const files = ['shared', 'agent', 'collector', 'scripts']
  .flatMap((folder) => readdirSync(folder, { recursive: true, encoding: 'utf8' }).map((name) => join(folder, name)))
  .filter((path) => path.endsWith('.test.ts') && (wanted.length === 0 || wanted.some((part) => path.includes(part))))
  .sort();

if (files.length === 0) {
  console.error(`No test file has ${wanted.join(' or ')} in its path.`);
  process.exit(2);
}

/** A module in a bundle still finds the files beside its source. */
const withOwnUrl: Plugin = {
  name: 'with-own-url',
  setup({ onLoad }): void {
    onLoad({ filter: /\.ts$/ }, ({ path }) => ({
      contents: readFileSync(path, 'utf8').replaceAll('import.meta.url', JSON.stringify(pathToFileURL(path))),
      loader: 'ts',
    }));
  },
};

// Each file runs in a process of its own. As a bundle it starts a second sooner than through tsx.
mkdirSync('var', { recursive: true });
const outdir = mkdtempSync(join('var', 'tests-'));
try {
  const options = { bundle: true, packages: 'external', platform: 'node', format: 'esm', target: 'node20.19' } as const;
  await build({ ...options, entryPoints: files, outdir, outbase: '.', sourcemap: true, plugins: [withOwnUrl] });
  const bundles = files.map((path) => join(outdir, path.replace(/ts$/, 'js')));
  const flags = [
    '--enable-source-maps',
    '--test',
    '--test-concurrency=3',
    '--test-reporter=spec',
    '--test-timeout=600000',
  ];
  // Tests trust only the certificates that they make. Node 20 would parse this file at each of their many starts.
  const env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined };
  process.exitCode = spawnSync(process.execPath, [...flags, ...bundles], { stdio: 'inherit', env }).status ?? 1;
} finally {
  rmSync(outdir, { recursive: true });
}
