import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { readJsonFile } from '../../shared/config/json.ts';
import { commandOf, Running } from '../../shared/testing/process.ts';
import { loadConfig } from '../config/load.ts';
import { siteIdOf } from '../config/sites.ts';
import { addSite } from './add-site.ts';
import { assertRefused, configFile, USUAL } from './edit-config/testing.ts';

async function add(content, flags = {}, env = {}) {
  const file = configFile(content);
  const { agent, told } = await addSite({ config: file, site: 'Shop', ...flags }, env);
  return { file, agent: JSON.parse(agent), told: told.join('\n') };
}

function refused(content, said, flags = {}, env = {}) {
  const file = configFile(content);
  return assertRefused(file, () => addSite({ config: file, site: 'Shop', ...flags }, env), said);
}

test("a site and its own ingest key go into a config of NginxPulse's, in its spelling", async () => {
  const system = { AccessKeys: ['hush-hush-hush'], accessKeyExpireDays: 7 };
  const { file, agent, told } = await add({ Websites: [{ Name: 'Main' }], System: system, database: { dsn: 'x' } });
  const { accessKey, ...rest } = agent;
  assert.deepEqual(rest, {
    server: `http://${hostname()}:8089`,
    websiteID: 'shop',
    paths: ['/var/log/nginx/access.log'],
  });
  assert.deepEqual(readJsonFile(file), {
    Websites: [{ Name: 'Main' }, { id: 'shop', name: 'Shop', logType: 'nginx' }],
    System: { ...system, AccessKeys: ['hush-hush-hush', { key: accessKey, role: 'ingest', sites: ['shop'] }] },
    database: { dsn: 'x' },
  });
  assert.match(told, /systemctl reload/);
  assert.ok(!told.includes(accessKey) && !told.includes('first key'));
});

test('with -server-config the agent finds the logs, and the site has no logType', async () => {
  const serverConfig = '/etc/apache2/apache2.conf';
  const { file, agent } = await add(USUAL, { 'server-config': serverConfig, server: 'https://logs.example' });
  assert.deepEqual(agent, {
    server: 'https://logs.example',
    accessKey: agent.accessKey,
    websiteID: 'shop',
    serverConfig,
  });
  assert.deepEqual(readJsonFile(file).websites[1], { id: 'shop', name: 'Shop' });
});

test('the id is the name in lower-case letters, digits and dashes, or else the default id', async () => {
  const ids = {
    ' Café & Straße, No. 2! ': 'cafe-strasse-no-2',
    'shop.example.com': 'shop-example-com',
    2024: '2024',
    '商店 2': siteIdOf('商店 2'),
    '***': siteIdOf('***'),
    [`${'a'.repeat(63)} b`]: 'a'.repeat(63),
  };
  for (const [site, id] of Object.entries(ids)) assert.equal((await add(USUAL, { site })).agent.websiteID, id);
});

test('a name or an id by which another site is found is refused', async () => {
  const config = { ...USUAL, websites: [{ name: 'Main' }, { id: 'Old-Shop', name: 'Store' }] };
  for (const site of ['MAIN', siteIdOf('Main'), 'old-shop'])
    await refused(config, /the name .* is taken.*add-key/, { site });
  for (const site of ['Main!', 'Old Shop']) await refused(config, /the id .* is taken.* -id/, { site });
  assert.equal((await add(config, { site: 'Old Shop', id: 'older' })).agent.websiteID, 'older');
});

test('bad flags, and a config that the collector would refuse, change nothing', async () => {
  await refused(USUAL, /-site NAME/, { site: ' ' });
  await refused(USUAL, /for a variable/, { site: '${HOME}' });
  await refused(USUAL, /websites\[1\].id is "a\/b"/, { id: 'a/b' });
  await refused(USUAL, /-server is "logs:8089": must be a URL/, { server: 'logs:8089' });
  await refused(USUAL, /must be the absolute path/, { 'server-config': 'nginx.conf' });
  await refused('{"websites": [}', /not valid JSON/);
  await refused({ ...USUAL, sytem: { accessKeys: ['hush'] } }, /looks like accessKeys/);
  await refused({ ...USUAL, websites: [{ name: 'Main', logType: 'ngnix' }] }, /site "Main".*ngnix/);
  await refused({ ...USUAL, system: { accessKeys: [{ key: 'hush', sites: ['Gone'] }] } }, /is no site/);
  await refused({ ...USUAL, system: { accessKeys: '${KEYS}' } }, /system.accessKeys must be a list/);
});

test('the default server follows the port and TLS', async () => {
  const tls = { certFile: '/none/c.pem', keyFile: '/none/k.pem', clientCaFile: '/none/ca.pem' };
  const cases = [
    [{ Port: 9000 }, `http://${hostname()}:9000`, /reload/],
    [{ port: '0.0.0.0:443', TLS: tls }, `https://${hostname()}:443`, /client certificate/],
    [{ Port: '[::1]:${PORT:-81}' }, 'http://[::1]:81', /Only this machine reaches/],
  ];
  for (const [server, url, said] of cases) {
    const { agent, told } = await add({ ...USUAL, server });
    assert.equal(agent.server, url);
    assert.match(told, said);
  }
  await refused({ ...USUAL, server: { Port: ':${PORT}' } }, /server.Port is not set here.*-server URL/);
});

test('placeholders stay as they are written, set or not, and hide no other fault', async () => {
  const config = {
    server: { Port: '${PORT}' },
    system: { accessKeys: ['${KEY}'], logRetentionDays: '${DAYS}', unheardOf: 1 },
    websites: [{ name: 'Main', timeZone: '${ZONE}' }],
    outputs: [{ type: 'clickhouse', url: '${URL}', password: '${PASSWORD}' }],
  };
  const env = { PORT: '81', KEY: 'hush-hush-hush', DAYS: '7', ZONE: 'UTC', URL: 'http://db', PASSWORD: 'hush' };
  for (const given of [{}, env]) {
    const { file, told } = await add(config, { server: 'http://logs' }, given);
    const placeholders = (text) => text.match(/\$\{\w+\}/g);
    assert.deepEqual(placeholders(readFileSync(file, 'utf8')), placeholders(JSON.stringify(config)));
    assert.equal(/system.logRetentionDays.* are not set here/.test(told), given !== env);
    assert.doesNotMatch(told, /first key/);
    assert.equal(loadConfig(file, env).websites.length, 2);
  }
  await refused({ ...config, websites: [{ name: 'Main', domains: 1 }] }, /^[^\n]*domains is 1/, {
    server: 'http://logs',
  });
});

test('a variable that would replace the edit is named', async () => {
  for (const name of ['CONFIG_JSON', 'WEBSITES', 'ACCESS_KEYS']) {
    await refused(USUAL, new RegExp(`${name} replaces .* no effect`), {}, { [name]: 'hush' });
  }
});

test('the first key comes with a warning, and with a restart where it changes the address', async () => {
  for (const content of [{}, { system: null, websites: null }, { system: { accessKeys: [' '] }, websites: [] }]) {
    const { file, told } = await add(content);
    assert.match(told, /first key.*without a key is refused.*-role read.*first site.*every address.*restart/s);
    assert.equal(loadConfig(file, {}).system.accessKeys.length, 1);
  }
  assert.match((await add({ server: { Port: '127.0.0.1:81' } })).told, /first key.*reload/s);
});

test('a first key that would turn off those of the systemd credential is refused, and the remedy keeps both', async () => {
  const file = configFile({ websites: USUAL.websites });
  const folder = dirname(file);
  const run = (env = {}) => addSite({ config: file, site: 'Shop' }, env);
  writeFileSync(join(folder, 'access-keys'), 'hush-hush-hush\n');
  await assertRefused(file, () => run({ CREDENTIALS_DIRECTORY: folder }), /access-keys count only while/);
  writeFileSync(join(folder, 'collector.keys'), 'hush-hush-hush\n');
  await assertRefused(file, run, /collector.keys count only while/);

  const remedy = /"accessKeysFile": "\S+"/.exec(await run().catch(String))[0];
  writeFileSync(file, `{"system": {${remedy}}}`);
  await run();
  assert.equal(loadConfig(file, { CREDENTIALS_DIRECTORY: folder }).system.accessKeys.length, 2);
});

test('commands that run at once lose no edit, and print only the agent.json or the key', async (t) => {
  const file = configFile(USUAL);
  const run = (...args) => new Running(t, [...commandOf('collector'), ...args, '-config', file]);
  const runs = [run('add-site', '-site', 'A'), run('add-site', '-site', 'B'), run('add-key', '-role', 'read')];
  assert.deepEqual(await Promise.all(runs.map(({ exited }) => exited)), [0, 0, 0]);
  const printed = runs.map(({ stdout }, n) => (n < 2 ? JSON.parse(stdout).accessKey : stdout.slice(0, -1)));
  const { system, websites } = readJsonFile(file);
  assert.deepEqual(new Set(system.accessKeys.slice(1).map(({ key }) => key)), new Set(printed));
  assert.deepEqual(websites.map(({ name }) => name).sort(), ['A', 'B', 'Main']);
  for (const { stderr } of runs) assert.match(stderr, /reload/);
});
