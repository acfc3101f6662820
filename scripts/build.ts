// Bundles each program into one file in dist/.
import { type BuildOptions, build, type Plugin } from 'esbuild';
import { moduleBytes } from '../collector/parse/fast/module-bytes.ts';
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

/** Puts the fast path's compiled WebAssembly in the place of the code that compiles it. */
const embedFastPath: Plugin = {
  name: 'embed-fast-path',
  setup({ onLoad }): void {
    onLoad({ filter: /parse[\\/]fast[\\/]module-bytes\.ts$/ }, () => ({
      contents: `export const moduleBytes = () => Buffer.from('${moduleBytes().toString('base64')}', 'base64');`,
    }));
  },
};

/**
 * Optional parts, whose owners try them and work without them: ssh2's native code, and undici's second HTTP parser,
 * which needs SIMD. Left external, they would be looked for beside the bundle.
 */
const withoutOptionalParts: Plugin = {
  name: 'without-optional-parts',
  setup({ onResolve, onLoad }): void {
    onResolve({ filter: /^cpu-features$|\.node$|llhttp_simd-wasm\.js$/ }, () => ({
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
  plugins: [embedPage, embedFastPath, withoutOptionalParts],
  minify: true,
  banner: { js: '#!/usr/bin/env node' },
  logLevel: 'warning',
};

await Promise.all(
  ['agent', 'collector'].map((program) =>
    build({ ...common, entryPoints: [`${program}/main.ts`], outfile: `dist/nginxpulse-${program}.cjs` }),
  ),
);
