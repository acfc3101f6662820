// The agent with `serverConfig` alone, beside Debian's nginx and Apache.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { appendFileSync, chmodSync, readFileSync, rmSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import { test } from 'node:test';
import { needProgram } from '../../shared/testing/debian.ts';
import { startNginx } from '../../shared/testing/nginx.ts';
import { accepts, freePort } from '../../shared/testing/ports.ts';
import { Running } from '../../shared/testing/process.ts';
import { Rig } from '../../shared/testing/rig.ts';
import { waitFor } from '../../shared/testing/wait.ts';
import { asOlderCollector, startRelay } from '../testing/relay.ts';
import { writeFiles } from '../testing/server-config.ts';
import { logged, runAgent } from '../testing/steps.ts';

const visit = (port, host, path) =>
  new Promise((resolve, reject) => {
    const options = { host: '127.0.0.1', port, path, agent: false, headers: { host, 'user-agent': 'a "b"\\' } };
    get(options, (reply) => reply.resume().on('end', () => resolve(reply.headers))).on('error', reject);
  });
const requestsOf = (rig) => rig.records().filter(({ status }) => status);
const stored = (rig, url) => waitFor(`${url} to be stored`, () => requestsOf(rig).find((record) => record.url === url));

test("nginx's hosts flow with their formats through edits, a broken config, a stop and a new store", async (t) => {
  const rig = await Rig.create(t);
  const sites = join(rig.folder, 'sites');
  let revision = 0;
  let listen = '';
  const host = (name, log) =>
    `server { ${listen} server_name ${name}.example.com; root DIR/; auth_basic_user_file /very/private; ${log} }`;
  const formats = (
    timed,
  ) => `log_format timed '$msec $remote_addr "$request" ${timed}'; add_header revision ${++revision} always;
    log_format json escape=json '{"t":"$time_iso8601","u":"$request_uri",' '"s":$status,"ua":"$http_user_agent"}';`;
  const nginx = await startNginx(t, (port) => {
    listen = `listen 127.0.0.1:${port};`;
    const many = Array.from({ length: 40 }, (_, n) => host(`h${n}`, `access_log DIR/logs/h${n}.log;`));
    const shop = host('shop', 'access_log DIR/logs/shop.log timed; error_log DIR/logs/shop-error.log;');
    writeFiles(
      { 'sites/0': formats('$status $bytes_sent $pid'), 'sites/many': many.join('\n'), 'sites/shop': shop },
      rig.folder,
    );
    return `access_log off; server_names_hash_bucket_size 64; include ${sites}/*;`;
  });
  if (!nginx) return;
  const edit = async (timed, files = {}) => {
    writeFiles({ 'sites/0': formats(timed), ...files }, rig.folder);
    nginx.running.child.kill('SIGHUP');
    const children = `/proc/${nginx.running.child.pid}/task/${nginx.running.child.pid}/children`;
    const isReloaded = async () => (await visit(nginx.port, 'h0.example.com', '/wait')).revision === `${revision}`;
    await waitFor(
      'nginx to reload',
      async () => (await isReloaded()) && !readFileSync(children, 'utf8').trim().includes(' '),
    );
  };
  const relay = await startRelay(t, rig.url);
  const serverConfig = nginx.pidFile.replace(/pid$/, 'conf');
  Object.assign(rig.agent, { paths: undefined, serverConfig, server: relay.url, compression: 'none' });
  let collector = await rig.startCollector();
  for (let n = 0; n < 40; n++) await visit(nginx.port, `h${n}.example.com`, `/h${n}`);
  await visit(nginx.port, 'shop.example.com', '/first');
  const checked = await runAgent(rig, 0, '-check');
  assert.match(checked, /^ok +\S+shop.log \(\d+ bytes, nginx, host shop.example.com\)$/m);
  assert.match(checked, /^WARN .*stderr can't be followed.*\nNothing failed, but see the warning above/ms);

  let agent = rig.start('agent');
  for (let n = 0; n < 40; n++) assert.equal((await stored(rig, `/h${n}`)).host, `h${n}.example.com`);
  await waitFor('the error log', () => rig.records().some(({ level, url }) => level === 'error' && url === '/first'));
  await edit('$status $bytes_sent $pid $request_time', {
    'sites/api': host('api', 'access_log DIR/logs/$host.log json;'),
  });
  await visit(nginx.port, 'shop.example.com', '/timed');
  await visit(nginx.port, 'api.example.com', '/new-host');
  assert.equal(typeof (await stored(rig, '/timed')).duration_ms, 'number');
  assert.equal((await stored(rig, '/new-host')).ua, 'a "b"\\');

  writeFiles({ 'sites/0': "log_format timed '$uri" }, rig.folder);
  await logged(agent, /the logs and formats from before stay: \S+sites\/0:1: a quote is not closed/);
  await visit(nginx.port, 'shop.example.com', '/while-broken');
  await stored(rig, '/while-broken');
  await waitFor('the status', async () => /config is broken/.test(await (await rig.fetch('/api/status')).text()));

  // The two formats fit each other's lines, and the agent sees neither the edit nor the reload.
  await agent.stop();
  await visit(nginx.port, 'shop.example.com', '/before-the-swap');
  await waitFor('the line', () => readFileSync(join(rig.folder, 'logs/shop.log'), 'utf8').includes('before-the-swap'));
  const loggedAt = Date.now();
  await waitFor("the file system's clock to move on", () => Date.now() > loggedAt + 20);
  await edit('$bytes_sent $status $pid $request_time');
  await visit(nginx.port, 'shop.example.com', '/after-the-swap');
  agent = rig.start('agent');
  const shop = ['/first', '/timed', '/while-broken', '/before-the-swap', '/after-the-swap'];
  const statuses = () =>
    requestsOf(rig).flatMap(({ url, host, status }) => (host === 'shop.example.com' ? [[url, status]] : []));
  await stored(rig, '/after-the-swap');
  assert.deepEqual([statuses(), rig.rejects()], [shop.map((url) => [url, 404]), []]);

  appendFileSync(join(rig.folder, 'logs/shop.log'), 'nonsense\n');
  const tried = await waitFor('the reject', async () => {
    const answer = await (await rig.fetch('/api/rejects/try?site=main', { method: 'POST', body: '{}' })).json();
    return answer.results.length > 0 && answer;
  });
  assert.match(tried.settings.logFormat, /\$bytes_sent \$status/);

  await collector.stop();
  rmSync(rig.dataDir, { recursive: true });
  collector = await rig.startCollector();
  await visit(nginx.port, 'shop.example.com', '/new-store');
  assert.equal((await stored(rig, '/new-store')).status, 404);
  const sent = relay.seen.map(({ body, batch }) => JSON.stringify(batch) + body).join();
  assert.ok(sent.includes('$request_time') && !/private|sites\/|log_format timed/.test(sent));
});

test("Apache's hosts flow with their formats, in Debian's layout", async (t) => {
  const apache = needProgram(t, 'apache2');
  if (!apache) return;
  const [rig, port] = [await Rig.create(t), await freePort()];
  const stock = readFileSync('/etc/apache2/apache2.conf', 'utf8');
  const modules = ['mpm_event', 'authz_core', 'macro'].map(
    (name) => `LoadModule ${name}_module /usr/lib/apache2/modules/mod_${name}.so`,
  );
  const user = process.getuid() === 0 ? 'www-data' : `#${process.getuid()}`;
  const variables = { RUN_USER: user, RUN_GROUP: user, PID_FILE: 'DIR/pid', RUN_DIR: 'DIR/', LOG_DIR: 'DIR/logs' };
  writeFiles(
    {
      'etc/apache2.conf': stock,
      'etc/envvars': Object.entries(variables)
        .map(([name, value]) => `export APACHE_${name}="${value}"$SUFFIX`)
        .join('\n'),
      'etc/ports.conf': `Listen 127.0.0.1:${port}\nServerName localhost\nDocumentRoot DIR/`,
      'etc/mods-enabled/all.load': modules.join('\n'),
      'etc/conf-enabled/other.conf': 'CustomLog ${APACHE_LOG_DIR}/other_vhosts_access.log vhost_combined',
      'etc/sites-enabled/all.conf': String.raw`<Macro Site $name>
          <VirtualHost *:${port}>
            ServerName $name.example.com
            CustomLog ${'$'}{APACHE_LOG_DIR}/$name.log timed
            ErrorLog ${'$'}{APACHE_LOG_DIR}/$name-error.log
            ErrorLogFormat "%{cu}t|%l|%M"
          </VirtualHost>
        </Macro>
        ${Array.from({ length: 20 }, (_, n) => `Use Site h${n}`).join('\n')}
        <VirtualHost *:${port}>
          ServerName other.example.com
          ErrorLog "|/usr/bin/rotatelogs -f ${'$'}{APACHE_LOG_DIR}/piped-error.%Y%m%d 86400"
        </VirtualHost>
        LogFormat "%t\t%a \"%r\" %>s %D \\ \"%{User-Agent}i\"" timed`,
    },
    rig.folder,
  );
  chmodSync(rig.folder, 0o755);
  const start = `. ${rig.folder}/etc/envvars; exec ${apache} -d ${rig.folder}/etc -f apache2.conf -DFOREGROUND`;
  t.after(() => running.stop());
  // Apache signals its whole process group when it stops.
  const running = new Running(t, ['sh', '-c', start], { detached: true });
  await waitFor('Apache to listen', () => running.child.exitCode !== null || accepts(port));
  assert.equal(running.child.exitCode, null, running.stderr);
  const names = ['other', ...Array.from({ length: 20 }, (_, n) => `h${n}`)];
  for (const name of names) await visit(port, `${name}.example.com`, `/${name}`);
  await waitFor(
    'the lines',
    () => String(spawnSync('sh', ['-c', `cat ${rig.folder}/logs/*`]).stdout).match(/"GET /g).length === 21,
  );
  await running.stop();

  Object.assign(rig.agent, { paths: undefined, serverConfig: join(rig.folder, 'etc/apache2.conf') });
  await rig.startCollector();
  assert.match(await runAgent(rig, 0, '-check'), /names 43 logs.*All is well/s);
  await runAgent(rig, 0, '-once');
  const seen = requestsOf(rig).map(({ url, host, status, ua, duration_ms }) => [
    url,
    host,
    status,
    ua,
    duration_ms > 0,
  ]);
  const expected = names.map((name) => [`/${name}`, `${name}.example.com`, 403, 'a "b"\\', name !== 'other']);
  assert.deepEqual([seen.sort(), rig.rejects()], [expected.sort(), []]);
  const denied = rig.records().filter(({ level, message }) => level === 'error' && /client denied/.test(message));
  assert.deepEqual(denied.map(({ host }) => host).sort(), names.map((name) => `${name}.example.com`).sort());
});

test('an agent says once that its collector is too old for formats, and -once fails on a broken config', async (t) => {
  const rig = await Rig.create(t);
  rig.append(500);
  const relay = await startRelay(t, rig.url, asOlderCollector);
  writeFiles({ 'nginx.conf': 'error_log /dev/null; events {} http { access_log logs/access.log; }' }, rig.folder);
  Object.assign(rig.agent, { server: relay.url, paths: undefined, serverConfig: 'nginx.conf', batchSize: 100 });
  const output = await runAgent(rig, 0, '-once');
  assert.equal(output.match(/too old for the formats of serverConfig/g)?.length, 1);
  assert.match(output, /500 stored/);
  writeFiles({ 'nginx.conf': 'events {} http {' }, rig.folder);
  assert.match(await runAgent(rig, 1, '-once'), /nginx.conf:1: the file ends within a block/);
});
