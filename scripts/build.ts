// Bundles each program into one file in dist/.
import { existsSync } from 'node:fs';
import { type BuildOptions, build, type Plugin } from 'esbuild';
import { pageAssets } from '../collector/web/assets.ts';

/** Puts the page's finished script and styles in the place of the code that makes them. */
const embedPage: Plugin = {
  name: 'embed-page',
  setup({ onLoad }): void {
    onLoad({ filter: /collector[\\/]web[\\/]assets\.ts$/ }, async () => ({
      contents: `export const pageAssets = async () => (${JSON.stringify(await pageAssets())});`,
    }));
  },
};

const common: BuildOptions = {
  bundle: true,
  platform: 'node',
  format: 'cjs',
  target: 'node20.19',
  mainFields: ['module', 'main'],
  // ssh2 tries these native parts, and works without them.
  external: ['cpu-features', '*.node'],
  plugins: [embedPage],
  minify: true,
  banner: { js: '#!/usr/bin/env node' },
  logLevel: 'warning',
};

await Promise.all(
  ['agent', 'collector']
    .filter((program) => existsSync(`${program}/main.ts`))
    .map((program) =>
      build({ ...common, entryPoints: [`${program}/main.ts`], outfile: `dist/nginxpulse-${program}.cjs` }),
    ),
);
