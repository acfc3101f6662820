// What every archive and package holds besides its programs.
import { cpSync, existsSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { thirdPartyLicences } from './licences.ts';
import { NODE_VERSION } from './platforms.ts';
import { fetchNode, hostPlatform } from './toolchain.ts';

/** Copies the README, the manual and the example configs, whose links to each other then still work. */
export function copyManual(into: string): void {
  // A checkout's own configs hold keys.
  const shipped = (path: string): boolean =>
    !/^nginxpulse_(agent|config)\.json$|\.(key|keys|pem)$/.test(basename(path));
  for (const path of ['README.md', 'configs', 'docs'].filter(existsSync)) {
    cpSync(path, join(into, path), { recursive: true, filter: shipped });
  }
}

/** The licences of all that is inside a single binary. */
export function binaryLicences(): Promise<string> {
  // The Windows package of Node has no licence file. The text is the same for every platform.
  return thirdPartyLicences(`Node.js ${NODE_VERSION}\n\n${readFileSync(fetchNode(hostPlatform()).licence, 'utf8')}`);
}
