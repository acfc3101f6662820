// Bundles each program into one file in dist/.
import { pathToFileURL } from 'node:url';
import { type BuildOptions, build, type Plugin } from 'esbuild';
import { pageAssets } from '../collector/web/assets.ts';

/** Puts the page's script and styles, and the WebAssembly modules, in place of the code that makes them. */
const embedCompiled: Plugin = {
  name: 'embed-compiled',
  setup({ onLoad }): void {
    onLoad({ filter: /collector[\\/]web[\\/]assets\.ts$/ }, async () => ({
      contents: `export const pageAssets = async () => (${JSON.stringify(await pageAssets())});`,
    }));
    onLoad({ filter: /[\\/]module-bytes\.ts$/ }, async ({ path }) => {
      const bytes: Buffer = (await import(pathToFileURL(path).href)).moduleBytes();
      return { contents: `export const moduleBytes = () => Buffer.from('${bytes.toString('base64')}', 'base64');` };
    });
  },
};

/** ssh2 tries its native code and works without it. Left external, that code would be looked for beside the bundle. */
const withoutOptionalParts: Plugin = {
  name: 'without-optional-parts',
  setup({ onResolve, onLoad }): void {
    onResolve({ filter: /^cpu-features$|\.node$/ }, () => ({
      path: 'part',
      namespace: 'absent',
    }));
    onLoad({ filter: /./, namespace: 'absent' }, () => ({ contents: "throw new Error('not bundled');" }));
  },
};

const common: BuildOptions = {
  bundle: true,
  platform: 'node',
  format: 'cjs',
  target: 'node20.19',
  mainFields: ['module', 'main'],
  minify: true,
  plugins: [embedCompiled, withoutOptionalParts],
  banner: { js: '#!/usr/bin/env node' },
  logLevel: 'warning',
};

await Promise.all(
  ['agent', 'collector'].map((program) =>
    build({ ...common, entryPoints: [`${program}/main.ts`], outfile: `dist/nginxpulse-${program}.cjs` }),
  ),
);
