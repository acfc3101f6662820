// Bundles each program into one file in dist/.
import { type BuildOptions, build, type Plugin } from 'esbuild';
import { moduleBytes } from '../collector/runtime/module-bytes.ts';
import { pageAssets } from '../collector/web/assets.ts';

/** Puts the page's script and styles, and the WebAssembly modules, in place of the code that makes them. */
const embedCompiled: Plugin = {
  name: 'embed-compiled',
  setup({ onLoad }): void {
    onLoad({ filter: /collector[\\/]web[\\/]assets\.ts$/ }, async () => ({
      contents: `export const pageAssets = async () => (${JSON.stringify(await pageAssets())});`,
    }));
    onLoad({ filter: /runtime[\\/]module-bytes\.ts$/ }, () => {
      const [parser, splitter] = [moduleBytes('parser'), moduleBytes('splitter')].map((bytes) =>
        bytes.toString('base64'),
      );
      const modules = JSON.stringify({ parser, splitter });
      return { contents: `export const moduleBytes = (module) => Buffer.from(${modules}[module], 'base64');` };
    });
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
  plugins: [embedCompiled, withoutOptionalParts],
  minify: true,
  banner: { js: '#!/usr/bin/env node' },
  logLevel: 'warning',
};

await Promise.all(
  ['agent', 'collector'].map((program) =>
    build({ ...common, entryPoints: [`${program}/main.ts`], outfile: `dist/nginxpulse-${program}.cjs` }),
  ),
);
