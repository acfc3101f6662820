// The real dpkg and rpm, each kept to a throw-away root. Both enter that root to run a package's scripts.
import { DEB } from '../packages/deb.ts';
import type { Format } from '../packages/package.ts';
import { RPM } from '../packages/rpm.ts';
import { run } from '../toolchain.ts';
import { type Root, succeed } from './root.ts';

/** `install` also upgrades. Each method gives what the manager printed. */
export interface PackageManager {
  format: Format;
  program: string;
  install(root: Root, ...files: string[]): string;
  remove(root: Root, name: string): string;
  /** Prints nothing if the installed files are as they were packed. */
  verify(root: Root, name: string): string;
}

/** The root's database begins with the packages whose files `Root` copies, at this machine's versions. */
export function dpkg(root: Root, ...args: string[]): string {
  if (!root.has('/var/lib/dpkg')) {
    const stanza =
      'Package: ${Package}\nStatus: install ok installed\nVersion: ${Version}\nArchitecture: all\n' +
      'Maintainer: none\nDescription: none\n\n';
    const base = ['libc6', 'libstdc++6', 'passwd'];
    const native = base.map((name) => `${name}:${run('dpkg', ['--print-architecture']).trim()}`);
    root.write('/var/lib/dpkg/status', run('dpkg-query', ['-W', '-f', stanza, ...native]));
    for (const name of base) root.write(`/var/lib/dpkg/info/${name}.list`, '');
    root.makeFolder('/var/lib/dpkg/updates');
  }
  // Some machines tell dpkg to leave /usr/share/doc out.
  const options = [`--root=${root.folder}`, '--log=/dev/null', '--path-include=*', '--force-unsafe-io'];
  return succeed(['dpkg', ...options, ...args]);
}

/** No RPM package owns the root's programs and libraries, so rpm can't check the requirements. */
function rpm(root: Root, ...args: string[]): string {
  return succeed(['rpm', '--root', root.folder, '--dbpath', '/var/lib/rpm', '--nodeps', ...args]);
}

export const DPKG_MANAGER: PackageManager = {
  format: DEB,
  program: 'dpkg',
  install: (root: Root, ...files: string[]): string => dpkg(root, '--install', ...files),
  remove: (root: Root, name: string): string => dpkg(root, '--remove', name),
  verify: (root: Root, name: string): string => dpkg(root, '--verify', name),
};

/** rpm exits with 0 after some scripts have failed. */
function withoutFailedScript(output: string): string {
  if (/scriptlet failed/.test(output)) throw new Error(output);
  return output;
}

export const RPM_MANAGER: PackageManager = {
  format: RPM,
  program: 'rpm',
  install: (root: Root, ...files: string[]): string => withoutFailedScript(rpm(root, '--upgrade', ...files)),
  remove: (root: Root, name: string): string => withoutFailedScript(rpm(root, '--erase', name)),
  verify: (root: Root, name: string): string => rpm(root, '--verify', name),
};
