// Makes one package from a binary in prebuilt/.
import * as fs from 'node:fs';
import { join, resolve } from 'node:path';
import { checksum } from '../checksum.ts';
import { CACHE } from '../toolchain.ts';
import type { Format, Package } from './package.ts';

/** Gives the package's path in `folder`. Its checksum is put beside it. */
export async function buildPackage(format: Format, pkg: Package, folder: string): Promise<string> {
  const file = format.fileName(pkg);
  const path = join(folder, file);
  fs.mkdirSync(CACHE, { recursive: true });
  const scratch = fs.mkdtempSync(join(CACHE, 'package-'));
  try {
    const output = resolve(scratch, file);
    fs.mkdirSync(join(scratch, 'build'));
    await format.pack(pkg, join(scratch, 'build'), output);
    fs.copyFileSync(output, path);
  } finally {
    fs.rmSync(scratch, { recursive: true });
  }
  fs.writeFileSync(`${path}.sha256`, checksum(folder, file));
  return path;
}
