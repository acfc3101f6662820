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

/** The agent speaks HTTP/1.1 and sends bytes, so undici never calls its code for HTTP/2 and for forms. */
const withoutUnusedHttp: Plugin = {
  name: 'without-unused-http',
  setup({ onLoad }): void {
    onLoad({ filter: /undici[\\/].*(client-h2|fetch[\\/]body)\.js$/ }, () => ({ contents: 'module.exports = {};' }));
  },
};

const PLUGINS = {
  agent: [embedCompiled, withoutOptionalParts, withoutUnusedHttp],
  collector: [embedCompiled, withoutOptionalParts],
};

const common: BuildOptions = {
  bundle: true,
  platform: 'node',
  format: 'cjs',
  target: 'node20.19',
  mainFields: ['module', 'main'],
  minify: true,
  banner: { js: '#!/usr/bin/env node' },
  logLevel: 'warning',
};

await Promise.all(
  Object.entries(PLUGINS).map(([program, plugins]) =>
    build({ ...common, plugins, entryPoints: [`${program}/main.ts`], outfile: `dist/nginxpulse-${program}.cjs` }),
  ),
);
