// Builds the page's script and styles. In the collector's bundle, scripts/build.ts replaces this file with its result.
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

export async function pageAssets(): Promise<{ script: string; style: string }> {
  const { outputFiles } = await build({
    entryPoints: ['client/main.tsx', 'client/styles/page.css'].map((path) =>
      fileURLToPath(new URL(path, import.meta.url)),
    ),
    outdir: 'page',
    write: false,
    bundle: true,
    minify: true,
    target: 'es2022',
  });
  const textOf = (ending: string): string => outputFiles.find(({ path }) => path.endsWith(ending))?.text ?? '';
  return { script: textOf('.js'), style: textOf('.css') };
}
