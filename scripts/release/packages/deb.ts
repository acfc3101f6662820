// Makes a .deb with dpkg-deb.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { run } from '../toolchain.ts';
import { DESCRIPTION, type Format, hook, type Package, summaryOf, versionOf, writeFiles } from './package.ts';

const ARCHITECTURES = { x64: 'amd64', arm64: 'arm64' };

/** dpkg also calls these scripts at the steps of an upgrade, with other arguments. */
const SCRIPTS = {
  postinst: 'case $1 in configure) after_install ;; esac',
  prerm: 'case $1 in remove) before_removal ;; esac',
  postrm: 'case $1 in remove) after_removal ;; purge) after_purge ;; esac',
};

/** Every system that has apt has the packages in `Depends`, so installing needs no network. */
function controlOf(pkg: Package, bytes: number): string {
  return `Package: ${pkg.name}
Version: ${versionOf(pkg)}
Architecture: ${ARCHITECTURES[pkg.platform.arch]}
Maintainer: nginxpulse
Installed-Size: ${Math.ceil(bytes / 1024)}
Depends: libc6 (>= 2.28), libstdc++6, passwd
Section: admin
Priority: optional
Description: ${summaryOf(pkg)}
${DESCRIPTION.replace(/^/gm, ' ')}
`;
}

export const DEB: Format = {
  name: 'deb',
  tool: 'dpkg-deb',
  remedy: 'apt-get install dpkg, or dnf install dpkg',
  fileName: (pkg: Package): string => `${pkg.name}_${versionOf(pkg)}_${ARCHITECTURES[pkg.platform.arch]}.deb`,

  async pack(pkg: Package, root: string, output: string): Promise<void> {
    await writeFiles(pkg, root, `/usr/share/doc/${pkg.name}/copyright`);
    const files = fs
      .readdirSync(root, { recursive: true, encoding: 'utf8' })
      .filter((file) => fs.statSync(join(root, file)).isFile())
      .sort();
    const bytes = files.reduce((sum, file) => sum + fs.statSync(join(root, file)).size, 0);

    const control = join(root, 'DEBIAN');
    fs.mkdirSync(control);
    fs.writeFileSync(join(control, 'control'), controlOf(pkg, bytes));
    // `dpkg --verify` reads these.
    fs.writeFileSync(join(control, 'md5sums'), run('md5sum', files, root));
    for (const [script, call] of Object.entries(SCRIPTS)) {
      fs.writeFileSync(join(control, script), `#!/bin/sh\n${hook(pkg, call)}`, { mode: 0o700 });
    }
    run('chmod', ['-R', 'u=rwX,go=rX,a-s', control]);
    run('dpkg-deb', ['--root-owner-group', `-Z${pkg.compression}`, '--build', root, output]);
  },
};
