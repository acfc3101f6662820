// Makes an .rpm with rpmbuild.
import { renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { run } from '../toolchain.ts';
import { DESCRIPTION, type Format, hook, type Package, summaryOf, versionOf, writeFiles } from './package.ts';

const ARCHITECTURES = { x64: 'x86_64', arm64: 'aarch64' };
const PAYLOADS = { xz: 'w6T0.xzdio', none: 'w0.gzdio' };

/** Installing or upgrading one of these resets the mode of its log folder, which turns the agent's ACL entry off. */
const WEB_SERVERS = 'nginx, nginx-core, nginx-filesystem, httpd, httpd-core, apache2';

const licenceFile = ({ name }: Package): string => `/usr/share/licenses/${name}/THIRD-PARTY-LICENSES.txt`;

/** The requirements name libraries and files, because the distributions name their packages differently. */
function specOf(pkg: Package): string {
  const { name } = pkg;
  const script = (call: string): string => hook(pkg, call).replaceAll('%', '%%');
  const readsLogs = name === 'nginxpulse-agent';
  // In %preun and %postun, $1 counts the versions that stay installed, so it is 0 except in an upgrade.
  return `Name: ${name}
Version: ${versionOf(pkg)}
Release: 1
Summary: ${summaryOf(pkg)}
License: See THIRD-PARTY-LICENSES.txt for the bundled code
AutoReqProv: no
Requires: libc.so.6(GLIBC_2.28)(64bit), libstdc++.so.6()(64bit)
Requires(post): /usr/sbin/useradd, coreutils, sed
Requires(preun): coreutils, sed

%description
${DESCRIPTION}

%install
cp -a "%{_topdir}/files/." "%{buildroot}"

%files
%defattr(-,root,root,-)
/usr/bin/${name}
/usr/lib/systemd/system/${name}.service
%doc /usr/share/doc/${name}
%dir /usr/share/licenses/${name}
%license ${licenceFile(pkg)}

%post
${script(readsLogs ? 'add_user\nallow_reading_logs\nafter_install' : 'after_install')}
%preun
${script('[ "$1" != 0 ] || before_removal')}
%postun
${script('[ "$1" != 0 ] || after_removal')}
${readsLogs ? `%triggerin -- ${WEB_SERVERS}\n${script('allow_reading_logs')}` : ''}`;
}

export const RPM: Format = {
  name: 'rpm',
  tool: 'rpmbuild',
  remedy: 'apt-get install rpm, or dnf install rpm-build',
  fileName: (pkg: Package): string => `${pkg.name}-${versionOf(pkg)}-1.${ARCHITECTURES[pkg.platform.arch]}.rpm`,

  async pack(pkg: Package, scratch: string, output: string): Promise<void> {
    await writeFiles(pkg, join(scratch, 'files'), licenceFile(pkg));
    writeFileSync(join(scratch, 'package.spec'), specOf(pkg));
    const macros = {
      _topdir: scratch,
      _rpmdir: scratch,
      _dbpath: join(scratch, 'database'),
      _build_name_fmt: 'package.rpm',
      _binary_payload: PAYLOADS[pkg.compression],
      _buildhost: 'localhost',
      // rpmbuild would strip the binary, which removes the injected program.
      __os_install_post: '%{nil}',
      debug_package: '%{nil}',
      // Both binaries have Node's build id, so the two packages would conflict over its link.
      _build_id_links: 'none',
    };
    const defines = Object.entries(macros).flatMap(([macro, value]) => ['--define', `${macro} ${value}`]);
    const target = `${ARCHITECTURES[pkg.platform.arch]}-linux`;
    run('rpmbuild', ['-bb', '--quiet', '--target', target, ...defines, 'package.spec'], scratch);
    renameSync(join(scratch, 'package.rpm'), output);
  },
};
