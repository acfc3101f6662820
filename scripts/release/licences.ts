// The licences of the packages whose code is inside the bundles, the web page's included.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';

const ENTRY_POINTS = ['agent/main.ts', 'collector/main.ts', 'collector/web/client/main.*'];

export async function thirdPartyLicences(...others: string[]): Promise<string> {
  const { metafile } = await build({
    entryPoints: ENTRY_POINTS,
    bundle: true,
    platform: 'node',
    format: 'esm',
    mainFields: ['module', 'main'],
    external: ['esbuild', 'cpu-features', '*.node'],
    outdir: 'dist',
    write: false,
    metafile: true,
    logLevel: 'error',
  });
  const folders = Object.keys(metafile.inputs).flatMap(
    (path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? [],
  );
  return [...[...new Set(folders)].sort().map(licenceOf), ...others].join(`\n${'='.repeat(100)}\n\n`);
}

function licenceOf(folder: string): string {
  const { name, version, license, author } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  const files = readdirSync(folder).filter((file) => /^(licen[cs]e|copying|notice)/i.test(file));
  if (files.length === 0 && !license) throw new Error(`${name} states no licence, so it can't be shipped`);
  const texts = files.map((file) => readFileSync(join(folder, file), 'utf8').trim());
  const text = texts.join('\n\n') || `Licence: ${license}. Author: ${author?.name ?? author ?? 'not named'}.`;
  return `${name} ${version}\n\n${text}\n`;
}
