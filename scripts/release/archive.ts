// Makes one platform's release archive from its binaries.
import * as fs from 'node:fs';
import { join, resolve } from 'node:path';
import { VERSION } from '../../shared/version.ts';
import { announce } from './binaries.ts';
import { checksum } from './checksum.ts';
import { binaryLicences, copyManual } from './contents.ts';
import { binaryOf, executable, type Platform, PROGRAMS } from './platforms.ts';
import { CACHE, run } from './toolchain.ts';

/** Gives the archive's path. Its checksum is put beside it. */
export async function buildArchive(platform: Platform): Promise<string> {
  const name = `nginxpulse-${VERSION}-${platform.name}`;
  const root = join(CACHE, name);
  const windows = platform.os === 'win32';
  fs.rmSync(root, { recursive: true, force: true });

  for (const program of PROGRAMS) {
    fs.cpSync(binaryOf(program, platform), join(root, 'bin', executable(program, platform)));
  }
  copyManual(root);
  const installer = windows ? 'install.ps1' : 'install.sh';
  fs.cpSync(join('scripts/release', installer), join(root, installer));
  fs.writeFileSync(join(root, 'THIRD-PARTY-LICENSES.txt'), await binaryLicences());

  const files = fs.readdirSync(root, { recursive: true, encoding: 'utf8' }).sort();
  const sums = files.filter((file) => fs.statSync(join(root, file)).isFile()).map((file) => checksum(root, file));
  fs.writeFileSync(join(root, 'SHA256SUMS'), sums.join(''));

  const archive = `${name}.${windows ? 'zip' : 'tar.gz'}`;
  const path = resolve('prebuilt', archive);
  fs.rmSync(path, { force: true });
  if (windows) run('zip', ['-qr', path, name], CACHE);
  else run('tar', ['-czf', path, '--owner=0', '--group=0', '--numeric-owner', name], CACHE);
  fs.writeFileSync(`${path}.sha256`, checksum('prebuilt', archive));
  fs.rmSync(root, { recursive: true });
  announce(`prebuilt/${archive}`);
  return path;
}
