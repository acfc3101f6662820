// npm run test:release: the packages, with the real dpkg and rpm in throw-away roots.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { type TestContext, test } from 'node:test';
import { needProgram } from '../../shared/testing/debian.ts';
import { temporaryFolder } from '../../shared/testing/folder.ts';
import { accepts, freePort } from '../../shared/testing/ports.ts';
import { Running } from '../../shared/testing/process.ts';
import { readStored } from '../../shared/testing/rig.ts';
import { waitFor } from '../../shared/testing/wait.ts';
import { VERSION } from '../../shared/version.ts';
import { buildArchive } from './archive.ts';
import { buildPackage } from './packages/build.ts';
import { DEB } from './packages/deb.ts';
import type { Format } from './packages/package.ts';
import { RPM } from './packages/rpm.ts';
import { ensureBinaries } from './testing/binaries.ts';
import { needRoot } from './testing/needs.ts';
import { DPKG_MANAGER, dpkg, type PackageManager, RPM_MANAGER } from './testing/package-managers.ts';
import { Root, succeed } from './testing/root.ts';
import { hostPlatform, run } from './toolchain.ts';

const AGENT = 'nginxpulse-agent';
const COLLECTOR = 'nginxpulse-collector';
const EARLIER = `${VERSION}-rc.1`;
const MAIN = [process.execPath, '--import', 'tsx', 'scripts/release/packages/main.ts'];
/** What an operator or a program wrote, and no package may change. */
const KEPT = [
  ...['agent.json', 'agent.key', 'collector.json', 'collector.keys'].map((file) => `/etc/nginxpulse/${file}`),
  `/var/lib/${AGENT}/server.json`,
  `/var/lib/${COLLECTOR}/sites/main/day.jsonl`,
];

const packages = temporaryFolder();
const unpacked = temporaryFolder();

/** An uncompressed package, which is built once. */
async function packageOf(format: Format, name: string, version: string = VERSION): Promise<string> {
  const pkg = { name, version, platform: hostPlatform(), compression: 'none' } as const;
  const path = join(packages, format.fileName(pkg));
  ensureBinaries();
  return fs.existsSync(path) ? path : buildPackage(format, pkg, packages);
}

async function runInstallScript(root: Root, prefix: string, ...programs: string[]): Promise<void> {
  ensureBinaries();
  const script = join(unpacked, 'install.sh');
  if (!fs.existsSync(script))
    run('tar', ['-xzf', await buildArchive(hostPlatform()), '--strip-components=1'], unpacked);
  succeed([script, ...programs], { ...process.env, DESTDIR: root.folder, PREFIX: prefix });
}

function rootFor(t: TestContext, { format, program }: PackageManager): Root | undefined {
  const tools = needProgram(t, format.tool, program) && needProgram(t, 'systemctl', 'systemd');
  return tools && needRoot(t) ? new Root(t) : undefined;
}

/** The real systemctl, which works on a root's files with no systemd running. */
const systemctl = (root: Root, ...args: string[]): string => succeed(['systemctl', `--root=${root.folder}`, ...args]);
const enabledLink = (name: string): string => `/etc/systemd/system/multi-user.target.wants/${name}.service`;

/** Makes the root look as if systemd ran in it. The result gives the calls of systemctl since it was last asked. */
function recordSystemctl(root: Root, exitCode = 0): () => string[] {
  root.makeFolder('/run/systemd/system');
  root.write('/usr/bin/systemctl', `#!/bin/sh\necho "$*" >>/calls\nexit ${exitCode}\n`, 0o755);
  root.write('/calls', '');
  return () => {
    const calls = root.read('/calls').split('\n').slice(0, -1);
    root.write('/calls', '');
    return calls;
  };
}

function writeKept(root: Root): void {
  for (const path of KEPT) root.write(path, `mine: ${path}`, 0o600);
}

function assertKept(root: Root): void {
  for (const path of KEPT) assert.equal(root.read(path), `mine: ${path}`);
}

function unitSetting(root: Root, name: string, key: string): string {
  const unit = root.read(`/usr/lib/systemd/system/${name}.service`);
  return new RegExp(`^${key}=(.*)`, 'm').exec(unit)?.[1] ?? assert.fail(`${name}.service has no ${key}`);
}

test('build:packages makes a .deb of the agent of at most 32 MB, and its checksum', (t) => {
  if (!needProgram(t, 'dpkg-deb', 'dpkg')) return;
  const platform = hostPlatform().name;
  const output = succeed([...MAIN, '--program', 'agent', '--format', 'deb', '--platform', platform], process.env);
  const file = `${AGENT}_${VERSION}_${platform.replace('linux-', '')}.deb`;
  assert.deepEqual(output.match(/[^/]+\.(deb|rpm)(?=:)/g), [file]);
  run('sha256sum', ['-c', `${file}.sha256`], 'prebuilt');
  const { size } = fs.statSync(join('prebuilt', file));
  assert.ok(size <= 32e6, `${file} has ${size} bytes`);
});

test('build:packages names a missing tool with its remedy, and a bad flag with the choices', () => {
  const refusal = (...flags: string[]): string => {
    const env = { ...process.env, PATH: temporaryFolder() };
    const { status, stderr } = spawnSync(process.execPath, [...MAIN.slice(1), ...flags], { encoding: 'utf8', env });
    return `${status} ${stderr}`;
  };
  assert.match(refusal('--format', 'rpm'), /^1 .*rpmbuild .* not installed: apt-get install rpm/);
  assert.match(refusal('--platform', 'darwin-arm64'), /^2 .*choose from linux-amd64, linux-arm64/);
});

for (const manager of [DPKG_MANAGER, RPM_MANAGER]) {
  const { format, program } = manager;

  test(`${program} installs both with no systemd, and a log that only adm may read reaches the store`, async (t) => {
    const root = rootFor(t, manager);
    if (!root) return;
    manager.install(root, await packageOf(format, COLLECTOR), await packageOf(format, AGENT));
    for (const name of [AGENT, COLLECTOR]) {
      assert.equal(manager.verify(root, name), '');
      assert.ok(root.has(unitSetting(root, name, 'Documentation').replace('file://', '')));
      const key: fs.Stats = fs.statSync(root.path(unitSetting(root, name, 'LoadCredential').replace(/.*:/, '')));
      assert.deepEqual([key.size, key.uid, key.mode & 0o777], [0, 0, 0o600]);
      const state: fs.Stats = fs.statSync(root.path(`/var/lib/${name}`));
      assert.deepEqual([state.uid, state.mode & 0o777], [Number(root.shell('id -u', name)), 0o700]);
      assert.ok(!root.has(enabledLink(name)));
      const licences = format === DEB ? `doc/${name}/copyright` : `licenses/${name}/THIRD-PARTY-LICENSES.txt`;
      assert.match(root.read(`/usr/share/${licences}`), /^zod \d[\s\S]*^Node\.js \d/m);
    }

    const port = await freePort();
    const now = new Date().toUTCString().replace(/.*, (\d+) (\w+) (\d+) (\S+) GMT/, '$1/$2/$3:$4 +0000');
    root.shell('install -d -m 750 -g adm /var/log/nginx');
    root.write('/var/log/nginx/access.log', `192.0.2.1 - - [${now}] "GET /packaged HTTP/1.1" 200 5 "-" "-"\n`, 0o640);
    root.shell(`chown :adm /var/log/nginx/access.log
      ${COLLECTOR} init -config /etc/nginxpulse/collector.json -data-dir /var/lib/${COLLECTOR} \\
        -server http://127.0.0.1:${port} > agent.json
      sed -i 's/":8089"/"127.0.0.1:${port}"/' /etc/nginxpulse/collector.json
      chown ${COLLECTOR} /etc/nginxpulse/collector.json
      install -m 600 -o ${AGENT} agent.json /etc/nginxpulse/agent.json`);
    const serviceOf = (name: string): string =>
      `env STATE_DIRECTORY=/var/lib/${name} ${unitSetting(root, name, 'ExecStart')}`;
    const collector = new Running(t, root.command(COLLECTOR, ['/bin/sh', '-c', `exec ${serviceOf(COLLECTOR)}`]));
    await waitFor('the collector to listen', () => collector.child.exitCode !== null || accepts(port));
    assert.equal(collector.child.exitCode, null, collector.stderr);
    assert.match(root.shell(`${serviceOf(AGENT)} -check`, AGENT), /All is well/);
    root.shell(`${serviceOf(AGENT)} -once`, AGENT);
    assert.equal(await collector.stop(), 0);
    const urls = readStored(root.path(`/var/lib/${COLLECTOR}/sites`)).map(({ url }) => url);
    assert.deepEqual(urls, ['/packaged']);
  });

  test(`${program} restarts at an upgrade, stops at a removal, and keeps configs, keys and data`, async (t) => {
    const root = rootFor(t, manager);
    if (!root) return;
    // Some systems have no group adm, and the units would not start without it.
    root.write('/etc/group', 'root:x:0:\n');
    manager.install(root, await packageOf(format, AGENT, EARLIER));
    manager.install(root, await packageOf(format, COLLECTOR));
    assert.match(root.shell(`id -nG ${AGENT}`), /\badm\b/);
    writeKept(root);
    systemctl(root, 'enable', AGENT, COLLECTOR);
    const [calls, users] = [recordSystemctl(root), root.read('/etc/passwd')];

    assert.doesNotMatch(manager.install(root, await packageOf(format, AGENT)), /downgrad/);
    assert.deepEqual(calls(), ['daemon-reload', `try-restart ${AGENT}.service`]);
    assert.equal(systemctl(root, 'is-enabled', AGENT), 'enabled\n');
    assertKept(root);

    for (const [name, other] of [[AGENT, COLLECTOR], [COLLECTOR]] as const) {
      manager.remove(root, name);
      assert.deepEqual(calls(), [`stop ${name}.service`, 'daemon-reload']);
      const files = [`/usr/bin/${name}`, `/usr/lib/systemd/system/${name}.service`, `/usr/share/doc/${name}`];
      for (const path of [...files, enabledLink(name)]) assert.ok(!root.has(path), path);
      if (other) assert.equal(manager.verify(root, other) + systemctl(root, 'is-enabled', other), 'enabled\n');
    }
    assertKept(root);
    assert.equal(root.read('/etc/passwd'), users);

    recordSystemctl(root, 1);
    assert.match(manager.install(root, await packageOf(format, AGENT)), /try-restart .* failed: see journalctl/);
    assertKept(root);
  });

  test(`${program} takes over from install.sh, one program at a time`, async (t) => {
    const root = rootFor(t, manager);
    if (!root) return;
    const prefixes = { [AGENT]: '/usr/local', [COLLECTOR]: '/opt/logs' };
    await runInstallScript(root, prefixes[AGENT], 'agent');
    await runInstallScript(root, prefixes[COLLECTOR], 'collector');
    writeKept(root);
    systemctl(root, 'enable', AGENT, COLLECTOR);
    const [calls, users] = [recordSystemctl(root), root.read('/etc/passwd')];

    for (const [name, prefix] of Object.entries(prefixes)) {
      const [old, dropIn] = [`${prefix}/bin/${name}`, `/etc/systemd/system/${name}.service.d/override.conf`];
      const override = `[Service]\nExecStart=\nExecStart=${old} -config /etc/other.json\n`;
      root.write(dropIn, override);
      assert.ok(fs.lstatSync(root.path(old)).isFile());

      assert.match(manager.install(root, await packageOf(format, name)), /took over from install\.sh/);
      assert.deepEqual(calls(), ['daemon-reload', `try-restart ${name}.service`]);
      for (const folder of ['/usr/local/lib', '/etc']) assert.ok(!root.has(`${folder}/systemd/system/${name}.service`));
      assert.equal(fs.readlinkSync(root.path(enabledLink(name))), `/usr/lib/systemd/system/${name}.service`);
      assert.equal(systemctl(root, 'is-enabled', name), 'enabled\n');
      assert.equal(root.read(dropIn), override);
      assert.equal(root.shell(`readlink -f ${old}`), `/usr/bin/${name}\n`);
    }
    assert.equal(root.read('/etc/passwd'), users);
    for (const [name, prefix] of Object.entries(prefixes)) {
      manager.remove(root, name);
      assert.ok(!root.has(`${prefix}/bin/${name}`));
    }
    manager.install(root, await packageOf(format, AGENT));
    assert.equal(
      root.shell(`readlink -f /usr/local/bin/${AGENT}`),
      `/usr/bin/${AGENT}\n`,
      'the drop-in still needs it',
    );
    assertKept(root);
  });
}

test('a purge deletes only what is empty, and names what it keeps', async (t) => {
  const root = rootFor(t, DPKG_MANAGER);
  if (!root) return;
  dpkg(root, '--install', await packageOf(DEB, AGENT));
  assert.doesNotMatch(dpkg(root, '--purge', AGENT), /kept/);
  assert.deepEqual([root.has('/etc/nginxpulse'), root.has(`/var/lib/${AGENT}`)], [false, false]);

  dpkg(root, '--install', await packageOf(DEB, COLLECTOR));
  writeKept(root);
  const kept = dpkg(root, '--purge', COLLECTOR).match(/(?<=kept )\S+(?=\. )/g);
  assert.deepEqual(kept, ['/etc/nginxpulse/collector.json', '/etc/nginxpulse/collector.keys', `/var/lib/${COLLECTOR}`]);
  assertKept(root);
});

test("a package leaves the operator's own unit and program, and a later install.sh's service", async (t) => {
  const root = rootFor(t, DPKG_MANAGER);
  if (!root) return;
  const [unit, copy] = [`/etc/systemd/system/${AGENT}.service`, `configs/systemd/${AGENT}.service`];
  root.copy(copy, unit);
  root.write(`/usr/local/bin/${AGENT}`, 'mine');
  assert.match(dpkg(root, '--install', await packageOf(DEB, AGENT)), /not from install\.sh, and hides \/usr\/bin/);
  assert.deepEqual([root.read(unit), root.read(`/usr/local/bin/${AGENT}`)], [fs.readFileSync(copy, 'utf8'), 'mine']);

  await runInstallScript(root, '/usr/local', 'agent');
  systemctl(root, 'enable', AGENT);
  const calls = recordSystemctl(root);
  dpkg(root, '--purge', AGENT);
  assert.deepEqual(calls(), ['daemon-reload']);
  for (const path of [enabledLink(AGENT), '/etc/nginxpulse/agent.key']) assert.ok(root.has(path), path);
});

test("the agent's .rpm lets it read a log folder that is root's alone, also after httpd's upgrade", async (t) => {
  const root = rootFor(t, RPM_MANAGER);
  if (!root || !needProgram(t, 'setfacl', 'acl')) return;
  /** A package that has httpd's name and its log folder. */
  const httpd = (version: number): string => {
    const folder = temporaryFolder();
    const spec = `Name: httpd\nVersion: ${version}\nRelease: 1\nSummary: none\nLicense: none\n%description
%install\nmkdir -p %{buildroot}/var/log/httpd\n%files\n%attr(700,root,root) /var/log/httpd\n`;
    fs.writeFileSync(join(folder, 'httpd.spec'), spec);
    const macros = [`_topdir ${folder}`, `_dbpath ${folder}`, '_build_name_fmt httpd.rpm'];
    run('rpmbuild', ['-bb', '--quiet', ...macros.map((macro) => `--define=${macro}`), 'httpd.spec'], folder);
    return join(folder, 'RPMS/httpd.rpm');
  };
  RPM_MANAGER.install(root, httpd(1));
  root.write('/var/log/httpd/access_log', 'old\n', 0o640);
  const advice = /unable to read \/var\/log\/httpd\. .* run: (setfacl .*)/;
  assert.match(RPM_MANAGER.install(root, await packageOf(RPM, AGENT, EARLIER)), advice);
  assert.throws(() => root.shell('cat /var/log/httpd/access_log', AGENT), /Permission denied/);

  root.addPrograms('setfacl');
  assert.doesNotMatch(RPM_MANAGER.install(root, await packageOf(RPM, AGENT)), advice);
  root.write('/var/log/httpd/next_log', 'new\n', 0o640);
  assert.equal(root.shell('cat /var/log/httpd/*', AGENT), 'old\nnew\n');
  RPM_MANAGER.install(root, httpd(2));
  assert.equal(root.shell('cat /var/log/httpd/*', AGENT), 'old\nnew\n');
});
