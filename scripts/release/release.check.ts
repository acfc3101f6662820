// npm run test:release: what a user installs does the main job. It is slow and needs the registry, so npm test leaves it out.
import assert from 'node:assert/strict';
import { execFileSync, spawnSync } from 'node:child_process';
import { appendFileSync, existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { type TestContext, test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { temporaryFolder } from '../../shared/testing/folder.ts';
import { startNginx } from '../../shared/testing/nginx.ts';
import { Rig } from '../../shared/testing/rig.ts';
import { buildArchive } from './archive.ts';
import { buildBinaries } from './binaries.ts';
import { fetchNode, hostPlatform, run } from './toolchain.ts';

/** With the programs in `bin`, which get `path` as their whole PATH. */
async function doMainJob(t: TestContext, bin: string, path: string): Promise<void> {
  process.env.AGENT_CMD = join(bin, 'nginxpulse-agent');
  process.env.COLLECTOR_CMD = join(bin, 'nginxpulse-collector');
  const rig = await Rig.create(t);
  rig.env.PATH = path;
  const nginx = await startNginx(
    t,
    (port) => `server { listen 127.0.0.1:${port}; access_log ${rig.log}; return 204; }`,
  );
  if (!nginx) return;
  const running = [await rig.startCollector(), rig.start('agent')];
  for (const lines of [100, 200]) {
    while (rig.written < lines) await fetch(`${nginx.url}/n/${rig.written++}/`);
    await rig.allStored();
  }
  assert.match(await (await rig.fetch('/')).text(), /<!doctype html>/i);
  assert.equal((await rig.fetch('/api/status')).status, 200);
  for (const program of running.reverse()) {
    assert.match(readFileSync(`/proc/${program.child.pid}/comm`, 'utf8'), /^nginxpulse-/);
    assert.equal(await program.stop(), 0, program.stderr);
    // Node's own warnings, and V8's about a flag that it no longer has, are no JSON.
    assert.doesNotMatch(program.stderr, /^[^{\n]/m);
  }
  assert.deepEqual(rig.tally(), { lost: 0, repeated: 0, rejected: 0 });
}

test('the release archive', async (t) => {
  buildBinaries(hostPlatform());
  const archive = await buildArchive(hostPlatform());
  run('sha256sum', ['-c', `${archive}.sha256`], dirname(archive));
  const [unpacked, root] = [temporaryFolder(), temporaryFolder()];
  run('tar', ['-xzf', archive, '--strip-components=1'], unpacked);
  mkdirSync(join(root, 'etc'));
  const env = { ...process.env, DESTDIR: root };
  const install = (): { status: number | null; stderr: string } =>
    spawnSync(join(unpacked, 'install.sh'), { env, encoding: 'utf8' });

  await t.test('installs binaries that do the main job with no Node on PATH', async (t) => {
    const { status, stderr } = install();
    assert.equal(status, 0, stderr);
    await doMainJob(t, join(root, 'usr/local/bin'), temporaryFolder());
    const licences = readFileSync(join(root, 'usr/local/share/nginxpulse/THIRD-PARTY-LICENSES.txt'), 'utf8');
    for (const name of ['zod', 'ssh2', 'preact', 'Node.js']) assert.match(licences, new RegExp(`^${name} \\d`, 'm'));
  });

  await t.test('upgrades the programs, and leaves config, keys and state as they are', () => {
    const kept = ['etc/nginxpulse/agent.json', 'etc/nginxpulse/agent.key', 'var/lib/nginxpulse-agent/server.json'];
    const binary = join(root, 'usr/local/bin/nginxpulse-agent');
    mkdirSync(join(root, 'var/lib/nginxpulse-agent'), { recursive: true });
    for (const path of [...kept.map((name) => join(root, name)), binary]) writeFileSync(path, 'old');
    assert.equal(install().status, 0);
    for (const name of kept) assert.equal(readFileSync(join(root, name), 'utf8'), 'old');
    assert.equal(statSync(join(root, 'etc/nginxpulse/agent.key')).mode & 0o777, 0o600);
    assert.match(run(binary, ['-version']), /^nginxpulse-agent /);
  });

  await t.test('is refused when it is damaged', () => {
    appendFileSync(join(unpacked, 'bin/nginxpulse-agent'), 'x');
    const { status, stderr } = install();
    assert.equal(status, 1);
    assert.match(stderr, /damaged/);
  });
});

test('npm installs the project outside the checkout', async (t) => {
  const packed = temporaryFolder();
  run('npm', ['pack', '--silent', '--pack-destination', packed]);
  const sources = { 'the packed package': join(packed, readdirSync(packed)[0] ?? '') };
  if (existsSync('.git')) Object.assign(sources, { 'a git URL': `git+${pathToFileURL('.')}` });
  for (const node of [process.execPath, fetchNode(hostPlatform()).node]) {
    for (const [what, source] of Object.entries(sources)) {
      await t.test(`from ${what}, on Node ${run(node, ['--version']).trim()}`, async (t) => {
        const prefix = temporaryFolder();
        // A user's shell has none of the variables that `npm run` sets.
        const { npm_config_local_prefix: _, npm_config_global_prefix: __, ...inherited } = process.env;
        const env = { ...inherited, PATH: dirname(node) + delimiter + process.env.PATH };
        const args = ['install', '--global', '--prefix', prefix, '--no-audit', '--no-fund', source];
        execFileSync('npm', args, { cwd: prefix, env, stdio: 'pipe' });
        await doMainJob(t, join(prefix, 'bin'), dirname(node));
      });
    }
  }
});
