// Makes one platform's release archive from its binaries.
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { VERSION } from '../../shared/version.ts';
import { announce } from './binaries.ts';
import { thirdPartyLicences } from './licences.ts';
import { binaryOf, executable, NODE_VERSION, type Platform, PROGRAMS } from './platforms.ts';
import { CACHE, fetchNode, hostPlatform, run } from './toolchain.ts';

/** Gives the archive's path. Its checksum is put beside it. */
export async function buildArchive(platform: Platform): Promise<string> {
  const name = `nginxpulse-${VERSION}-${platform.name}`;
  const root = join(CACHE, name);
  const windows = platform.os === 'win32';
  fs.rmSync(root, { recursive: true, force: true });

  for (const program of PROGRAMS) {
    fs.cpSync(binaryOf(program, platform), join(root, 'bin', executable(program, platform)));
  }
  // A checkout's own configs hold keys.
  const shipped = (path: string): boolean =>
    !/^nginxpulse_(agent|config)\.json$|\.(key|keys|pem)$/.test(basename(path));
  for (const path of ['README.md', 'configs', 'docs'].filter(fs.existsSync)) {
    fs.cpSync(path, join(root, path), { recursive: true, filter: shipped });
  }
  const installer = windows ? 'install.ps1' : 'install.sh';
  fs.cpSync(join('scripts/release', installer), join(root, installer));
  // The Windows package of Node has no licence file. The text is the same for every platform.
  const node = `Node.js ${NODE_VERSION}\n\n${fs.readFileSync(fetchNode(hostPlatform()).licence, 'utf8')}`;
  fs.writeFileSync(join(root, 'THIRD-PARTY-LICENSES.txt'), await thirdPartyLicences(node));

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

/** A line that `sha256sum -c` reads. */
function checksum(folder: string, file: string): string {
  const bytes = fs.readFileSync(join(folder, file));
  return `${createHash('sha256').update(bytes).digest('hex')}  ${file}\n`;
}
