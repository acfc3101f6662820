// What a .deb and an .rpm have in common: the files, the description and the scripts.
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { binaryLicences, copyManual } from '../contents.ts';
import { binaryOf, type Platform } from '../platforms.ts';
import { run } from '../toolchain.ts';

export interface Package {
  /** The program's name, which the package, the unit and the user have too. */
  name: string;
  version: string;
  platform: Platform;
  /** Tests of the scripts choose `none`, because xz takes a minute for each binary. */
  compression: 'xz' | 'none';
}

export interface Format {
  name: 'deb' | 'rpm';
  /** The program that makes it, and the way to get that program. */
  tool: string;
  remedy: string;
  fileName(pkg: Package): string;
  /** Writes the package to `output`. It may fill the empty folder `scratch`. */
  pack(pkg: Package, scratch: string, output: string): Promise<void>;
}

export const DESCRIPTION =
  "The agent and the collector store each line of a web server's logs exactly\nonce, parsed by the server's own format string.";

function unitOf(name: string): string {
  return fs
    .readFileSync(`configs/systemd/${name}.service`, 'utf8')
    .replaceAll('/usr/local/bin/', '/usr/bin/')
    .replaceAll('/usr/local/share/nginxpulse/', `/usr/share/doc/${name}/`);
}

function unitSetting(name: string, pattern: RegExp): string {
  const value = pattern.exec(unitOf(name))?.[1];
  if (!value) throw new Error(`configs/systemd/${name}.service has no line like ${pattern}`);
  return value;
}

export function summaryOf({ name }: Package): string {
  return unitSetting(name, /^Description=(.+)/m);
}

/** Both formats sort `1.0.0~rc.1` before `1.0.0`, and give a dash another meaning. */
export function versionOf({ version }: Package): string {
  return version.replaceAll('-', '~');
}

/** A shell script, less its first line, that ends with `call` of a function in hooks.sh. */
export function hook({ name }: Package, call: string): string {
  const keyFile = unitSetting(name, /^LoadCredential=[^:]+:(.+)/m);
  const functions = fs.readFileSync('scripts/release/packages/hooks.sh', 'utf8');
  return `name=${name}\nkey_file=${keyFile}\n${functions}\n${call}\n`;
}

/** Every file's path has the program's name in it, so the two packages share none. */
export async function writeFiles({ name, platform }: Package, root: string, licenceFile: string): Promise<void> {
  const place = (path: string): string => {
    fs.mkdirSync(dirname(join(root, path)), { recursive: true });
    return join(root, path);
  };
  fs.copyFileSync(binaryOf(name, platform), place(`/usr/bin/${name}`));
  fs.writeFileSync(place(`/usr/lib/systemd/system/${name}.service`), unitOf(name));
  fs.writeFileSync(place(licenceFile), await binaryLicences());
  copyManual(place(`/usr/share/doc/${name}`));
  // The modes must not depend on the umask of the checkout or of the build.
  run('chmod', ['-R', 'u=rwX,go=rX,a-s', root]);
}
