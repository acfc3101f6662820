// The files in configs/ work as they are shipped, with the real programs that read them.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type TestContext, test } from 'node:test';
import { runAgent, storedOnce } from '../../agent/testing/steps.ts';
import { Authority } from '../../shared/testing/certificates.ts';
import { needProgram } from '../../shared/testing/debian.ts';
import { temporaryFolder } from '../../shared/testing/folder.ts';
import { startNginx } from '../../shared/testing/nginx.ts';
import { accepts, freePort } from '../../shared/testing/ports.ts';
import { Running } from '../../shared/testing/process.ts';
import { KEY, Rig } from '../../shared/testing/rig.ts';
import { trafficLines } from '../../shared/testing/traffic.ts';
import { waitFor } from '../../shared/testing/wait.ts';
import { SCHEMAS } from './schemas.ts';

const shipped = (name: string): string => readFileSync(join('configs', name), 'utf8');

test('the JSON Schemas are up to date: if not, run npm run build:schemas', () => {
  for (const [path, text] of Object.entries(SCHEMAS)) assert.ok(readFileSync(path, 'utf8') === text, path);
});

test('the two example configs fit each other', async (t) => {
  const rig = await Rig.create(t);
  const [collector, agent] = ['config', 'agent'].map((name) => {
    const text = shipped(`nginxpulse_${name}.example.json`);
    return JSON.parse(text.replaceAll('8089', String(rig.port)).replaceAll('/var/log/nginx', 'logs'));
  });
  Object.assign(rig.collector, collector, { system: { ...collector.system, dataDir: rig.dataDir } });
  Object.assign(rig.agent, agent, { websiteID: undefined, paths: undefined });
  const running = await rig.startCollector();
  rig.append(3);
  writeFileSync(join(rig.folder, 'logs/shop.log'), trafficLines(3, 1).replace('\n', ' 0.250 0.125\n'));
  assert.doesNotMatch((await runAgent(rig, 0, '-once')) + running.stderr, /"warn"/);
  const timings = rig.records().map(({ site, duration_ms, upstream_ms }) => [site, duration_ms, upstream_ms]);
  assert.deepEqual(timings, [...Array(3).fill(['main', undefined, undefined]), ['shop', 250, [125]]]);
});

test('the alert rules fire when they should, and only then', (t) => {
  const promtool = needProgram(t, 'promtool', 'prometheus');
  if (!promtool) return;
  const tested = spawnSync(promtool, ['test', 'rules', 'scripts/release/prometheus-alerts.test.yml'], {
    encoding: 'utf8',
  });
  assert.equal(tested.status, 0, tested.stdout + tested.stderr);
});

for (const program of ['nginxpulse-agent', 'nginxpulse-collector']) {
  test(`systemd finds no fault in ${program}.service, and rates its exposure at 2.5 or less`, (t) => {
    const analyze = needProgram(t, 'systemd-analyze', 'systemd');
    if (!analyze) return;
    const unit = join(temporaryFolder(), `${program}.service`);
    writeFileSync(unit, shipped(`systemd/${program}.service`).replace(`/usr/local/bin/${program}`, process.execPath));
    const verified = spawnSync(analyze, ['verify', unit], { encoding: 'utf8' });
    assert.deepEqual([verified.status, verified.stderr.includes(program)], [0, false], verified.stderr);
    const rated = spawnSync(analyze, ['security', '--offline=true', '--threshold=25', unit], { encoding: 'utf8' });
    assert.equal(rated.status, 0, rated.stdout + rated.stderr);
  });
}

/** Each starts the server with the snippet on a loopback port, and gives that port. */
const PROXIES: Record<string, (t: TestContext, snippet: string) => Promise<number | undefined>> = {
  async 'nginx.conf'(t, snippet) {
    const http = (port: number): string => `access_log off; ${snippet.replace('443', `127.0.0.1:${port}`)}`;
    return (await startNginx(t, http))?.port;
  },
  async Caddyfile(t, snippet) {
    const caddy = needProgram(t, 'caddy');
    if (!caddy) return undefined;
    const [folder, port] = [temporaryFolder(), await freePort()];
    const options = '{\n admin off\n auto_https disable_redirects\n skip_install_trust\n}\n';
    const site = snippet.replace(/^logs.example.com \{/m, `localhost:${port} {\n bind 127.0.0.1`);
    writeFileSync(join(folder, 'Caddyfile'), options + site);
    const running = new Running(t, [caddy, 'run'], { cwd: folder, env: { HOME: folder } });
    await waitFor('Caddy to listen', () => running.child.exitCode !== null || accepts(port));
    assert.equal(running.child.exitCode, null, running.stderr);
    return port;
  },
};

for (const [name, start] of Object.entries(PROXIES)) {
  test(`proxy/${name} passes batches and the page, over TLS and under its prefix`, async (t) => {
    const curl = needProgram(t, 'curl');
    if (!curl || !needProgram(t, 'openssl')) return;
    const [rig, authority] = [await Rig.create(t), new Authority()];
    const { certFile, keyFile } = authority.issue();
    const snippet = shipped(`proxy/${name}`)
      .replace(/\/etc\/ssl\/\S+\.pem/, certFile)
      .replace(/\/etc\/ssl\/\S+\.key/, keyFile)
      .replace('8089', String(rig.port));
    const port = await start(t, snippet);
    if (!port) return;
    const server = `https://localhost:${port}/nginxpulse`;
    Object.assign(rig.agent, { server, tls: { caFile: authority.caFile } });
    rig.append(12_000);
    assert.match(await runAgent(rig, 1, '-check'), /answered 502.*whether the collector behind it is running/);

    await rig.startCollector();
    assert.doesNotMatch(await runAgent(rig, 0, '-once'), /"warn"/);
    // These are above nginx's default limit on bodies.
    Object.assign(rig.agent, { batchSize: 100_000, batchBytes: 8_000_000 });
    rig.append(12_000);
    await runAgent(rig, 0, '-once');
    await storedOnce(rig);

    const get = (url: string): string => {
      const args = ['-fsSL', '--cacert', authority.caFile, '-H', `X-NginxPulse-Key: ${KEY}`, url];
      const { status, stdout, stderr } = spawnSync(curl, args, { encoding: 'utf8', env: rig.env });
      assert.equal(status, 0, `${url}: ${stderr}`);
      return stdout;
    };
    const page = get(server);
    assert.match(page, /<!doctype html>/i);
    const links = [...page.matchAll(/<(?:script|link)[^>]* (?:src|href)="(?!data:)([^"]+)"/g)];
    for (const [, link = ''] of links) assert.ok(get(new URL(link, `${server}/`).href));
    assert.match(get(`${server}/api/status`), /web-1/);
  });
}
