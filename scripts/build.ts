// Bundles each program into one file in dist/.
import { type BuildOptions, build } from 'esbuild';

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
  ['agent', 'collector'].map((program) =>
    build({ ...common, entryPoints: [`${program}/main.ts`], outfile: `dist/nginxpulse-${program}.cjs` }),
  ),
);
