// npm run test:release: the commands of the README and of docs/recipes.md, with the packages and Debian's nginx.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { type TestContext, test } from 'node:test';
import { gzipSync } from 'node:zlib';
import { needProgram } from '../../shared/testing/debian.ts';
import { temporaryFolder } from '../../shared/testing/folder.ts';
import { accepts, freePort } from '../../shared/testing/ports.ts';
import { Running } from '../../shared/testing/process.ts';
import { readStored } from '../../shared/testing/rig.ts';
import { waitFor } from '../../shared/testing/wait.ts';
import { VERSION } from '../../shared/version.ts';
import { buildPackage } from './packages/build.ts';
import { DEB } from './packages/deb.ts';
import { PROGRAMS } from './platforms.ts';
import { ensureBinaries } from './testing/binaries.ts';
import { Machine } from './testing/machine.ts';
import { needRoot } from './testing/needs.ts';
import { hostPlatform } from './toolchain.ts';

const packages = new Map<string, string>();
const blocksIn = (text: string): string[] => [...text.matchAll(/^```sh\n(.*?)^```/gms)].map(([, block = '']) => block);
const RECIPES = new Map(
  fs
    .readFileSync('docs/recipes.md', 'utf8')
    .split(/^## /m)
    .slice(1)
    .map((section) => [section.slice(0, section.indexOf('\n')), blocksIn(section)]),
);

/** Each recipe is taken once, so that the test can tell that none is left. */
function recipe(heading: string): string[] {
  const blocks = RECIPES.get(heading) ?? assert.fail(`no recipe is called ${heading}`);
  RECIPES.delete(heading);
  return blocks;
}

async function machineFor(t: TestContext, port: number): Promise<Machine | undefined> {
  if (!(needProgram(t, 'dpkg') && needProgram(t, 'nginx') && needProgram(t, 'setpriv', 'util-linux') && needRoot(t)))
    return undefined;
  ensureBinaries();
  for (const name of PROGRAMS.filter((each) => !packages.has(each))) {
    const pkg = { name, version: VERSION, platform: hostPlatform(), compression: 'none' } as const;
    packages.set(name, await buildPackage(DEB, pkg, temporaryFolder()));
  }
  return new Machine(t, port, packages);
}

/** Debian's stock nginx.conf, with one site in a format of its own. Gives a function that asks it for a path. */
async function startNginx(t: TestContext, { root }: Machine): Promise<(path: string) => Promise<string>> {
  const port = await freePort();
  root.addPrograms('nginx');
  root.shell(
    'groupadd www-data; useradd -g www-data www-data; install -d /var/lib/nginx; install -d -g adm /var/log/nginx',
  );
  for (const log of ['access', 'error']) root.shell(`install -m 640 -g adm /dev/null /var/log/nginx/${log}.log`);
  for (const name of ['nginx.conf', 'mime.types']) root.copy(`/etc/nginx/${name}`, `/etc/nginx/${name}`);
  root.write(
    '/etc/nginx/sites-enabled/site',
    `log_format timed '$remote_addr [$time_local] "$request" $status $request_time';
    server { listen 127.0.0.1:${port}; server_name example.com; access_log /var/log/nginx/access.log timed; return 200; }`,
  );
  const nginx = new Running(t, root.command('root', ['nginx', '-g', 'daemon off; master_process off;']));
  await waitFor('nginx to listen', () => nginx.child.exitCode !== null || accepts(port));
  assert.equal(nginx.child.exitCode, null, nginx.stderr);
  return async (path) => (await fetch(`http://127.0.0.1:${port}${path}`)).text();
}

const timeOf = (daysAgo: number): string =>
  new Date(Date.now() - daysAgo * 86_400_000)
    .toUTCString()
    .replace(/.*, (\d+) (\w+) (\d+) (\S+) GMT/, '$1/$2/$3:$4 +0000');
const lineOf = (url: string, daysAgo = 0): string =>
  `192.0.2.1 - - [${timeOf(daysAgo)}] "GET ${url} HTTP/1.1" 200 5 "-" "-"\n`;

test("the README's commands, at most six, show nginx's durations to the key that init printed", async (t) => {
  const port = await freePort();
  const machine = await machineFor(t, port);
  if (!machine) return;
  const visit = await startNginx(t, machine);
  const [block = ''] = blocksIn(fs.readFileSync('README.md', 'utf8'));
  assert.ok(block.replaceAll('\\\n', '').trim().split('\n').length <= 6);
  const [, key = ''] = /opens the web page.*: (\S+)$/m.exec(await machine.run(block)) ?? [];
  await visit('/first');
  const [record] = await waitFor('a record', async () => {
    const reply = await fetch(`http://127.0.0.1:${port}/api/records?where=url=/first`, {
      headers: { 'x-nginxpulse-key': key },
    });
    const { records } = (await reply.json()) as { records: Record<string, unknown>[] };
    return records.length > 0 && records;
  });
  assert.equal(typeof record?.duration_ms, 'number');
});

test('each recipe does what it says', async (t) => {
  const port = await freePort();
  const [collector, web] = [await machineFor(t, port), await machineFor(t, port)];
  if (!collector || !web) return;
  const urlsIn = (folder: string): string[] =>
    readStored(collector.root.path(folder))
      .map(({ url }) => String(url))
      .filter((url) => url[0] === '/')
      .sort();
  const stored = (site: string, urls: string[]): Promise<unknown> =>
    waitFor(
      `${urls} in ${site}`,
      () => assert.deepEqual(urlsIn(`/var/lib/nginxpulse-collector/sites/${site}`), urls) ?? true,
      30_000,
    );
  const moveAgentJson = (): void => web.root.copy(collector.root.path('/home/agent.json'), '/home/agent.json');
  const visit = await startNginx(t, web);
  web.root.write('/var/log/nginx/access.log.1', lineOf('/old', 40));
  fs.writeFileSync(
    web.root.path('/var/log/nginx/access.log.2.gz'),
    gzipSync(`192.0.2.1 [${timeOf(90)}] "GET /older HTTP/1.1" 200 0.5\n`),
  );
  await visit('/live');

  const [onCollector = '', onWebServer = ''] = recipe('The first server');
  await collector.run(onCollector);
  const { websiteID: main } = JSON.parse(collector.root.read('/home/agent.json'));
  moveAgentJson();
  assert.match(await web.run(onWebServer), /checkpoints go to \/var\/lib\/nginxpulse-agent.*All is well/s);
  await stored(main, ['/live']);

  const [keepLonger = '', sendOld = ''] = recipe('Importing old logs');
  await collector.run(keepLonger);
  await waitFor('the reload', () => /reloaded/.test(collector.root.read('/run/nginxpulse-collector.log')));
  for (const _ of ['once', 'again']) assert.doesNotMatch(await web.run(sendOld), /too old/);
  await stored(main, ['/live', '/old', '/older']);

  await collector.run(recipe('A second site').join(''));
  moveAgentJson();
  await web.run(
    'install -m 600 -o nginxpulse-agent agent.json /etc/nginxpulse/agent.json; systemctl restart nginxpulse-agent',
  );
  await stored('shop', ['/live']);

  const docker = JSON.stringify({ log: lineOf('/contained'), stream: 'stdout', time: new Date().toISOString() });
  collector.root.write('/var/lib/docker/containers/abc/abc-json.log', `${docker}\n`, 0o600);
  fs.chmodSync(collector.root.path('/var/lib/docker'), 0o710);
  await collector.run(`sudo apt install ./nginxpulse-agent_*.deb\n${recipe('Containers').join('')}`);
  await stored('containers', ['/contained']);

  const [copy = '', read = ''] = recipe('Across an air gap');
  const logs = (name: string): string => collector.root.path(`/var/log/nginx/access.log${name}`);
  const carry = async (urls: string[]): Promise<void> => {
    await collector.run(copy + read);
    assert.deepEqual(urlsIn('/home/store/sites'), urls);
  };
  collector.root.write('/var/log/nginx/access.log', lineOf('/1') + lineOf('/2'));
  await carry(['/1', '/2']);
  fs.renameSync(logs(''), logs('.1'));
  fs.appendFileSync(logs('.1'), lineOf('/3'));
  fs.writeFileSync(logs(''), lineOf('/4'));
  await carry(['/1', '/2', '/3', '/4']);
  fs.writeFileSync(logs('.2.gz'), gzipSync(fs.readFileSync(logs('.1'))));
  fs.renameSync(logs(''), logs('.1'));
  fs.writeFileSync(logs(''), lineOf('/5'));
  await carry(['/1', '/2', '/3', '/4', '/5']);
  // On an emptied disk, the copies are new files.
  fs.rmSync(collector.root.path('/media/usb'), { recursive: true });
  await carry(['/1', '/2', '/3', '/4', '/5']);
  assert.deepEqual([...RECIPES.keys()], []);
});
