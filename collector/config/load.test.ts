import assert from 'node:assert/strict';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { test } from 'node:test';
import { temporaryFolder } from '../../shared/testing/folder.ts';
import { listenAddress } from './listen-address.ts';
import { loadConfig, readConfig } from './load.ts';

const websites = [{ name: 'Main' }];

function saved(content, name = 'config.json') {
  const path = join(temporaryFolder(), name);
  writeFileSync(path, typeof content === 'object' && !Buffer.isBuffer(content) ? JSON.stringify(content) : content);
  return path;
}

test('a site is all that a config needs', () => {
  const config = loadConfig(saved({ websites }), {});
  assert.equal(config.system.dataDir, resolve('var/nginxpulse_data'));
  assert.equal(config.system.logRetentionDays, 30);
  assert.equal(config.system.taskInterval, 60_000);
  assert.deepEqual(listenAddress(config), { host: '127.0.0.1', port: 8089 });
  assert.equal(loadConfig(saved({ websites }), { STATE_DIRECTORY: '/var/lib/x' }).system.dataDir, '/var/lib/x');
});

test('a config saved by Notepad, with comments and any letter case, loads', () => {
  const text =
    '\uFEFF{\r\n // ours\r\n "Server": {"port": 9000}, "SYSTEM": {"accesskeys": ["k",]},\r\n "Websites": [{"Name": "主站"}],\r\n}';
  const config = loadConfig(saved(Buffer.from(text, 'utf16le')), {});
  assert.equal(config.websites[0].name, '主站');
  assert.deepEqual(listenAddress(config), { host: undefined, port: 9000 });
});

test("NginxPulse's variables replace keys however the file spells them", () => {
  const file = saved({ System: { LogRetentionDays: 5, maxStoreBytes: 7 }, websites });
  const env = {
    LOG_RETENTION_DAYS: '9',
    ACCESS_KEYS: 'a, b,',
    SERVER_PORT: '81',
    TASK_INTERVAL: '5s',
    LOG_DEST: 'stdout',
  };
  const { system, server } = loadConfig(file, env);
  assert.deepEqual(
    [
      system.logRetentionDays,
      system.maxStoreBytes,
      system.accessKeys,
      server.Port,
      system.taskInterval,
      system.logDestination,
    ],
    [9, 7, ['a', 'b'], '81', 5000, 'stdout'],
  );
  assert.deepEqual(loadConfig(file, { ACCESS_KEYS: '["x,y"]' }).system.accessKeys, ['x,y']);
  assert.throws(() => loadConfig(file, { LOG_RETENTION_DAYS: 'week' }), /LOG_RETENTION_DAYS: .*"week": must be a/);
});

test('WEBSITES or CONFIG_JSON needs no file', (t) => {
  const before = process.cwd();
  t.after(() => process.chdir(before));
  process.chdir(temporaryFolder());
  assert.equal(loadConfig(undefined, { WEBSITES: '[{"name":"A","logPath":"/a"}]' }).websites[0].logPath, '/a');
  assert.equal(loadConfig(undefined, { CONFIG_JSON: JSON.stringify({ websites }) }).websites[0].name, 'Main');
  assert.throws(() => loadConfig(undefined, {}), /-config FILE, or make one with "nginxpulse-collector init"/);
});

test('keys come from a file or from a systemd credential', () => {
  const accessKeysFile = saved('# old\r\nfirst\r\n\r\nsecond\r\n', 'keys');
  const file = saved({ system: { accessKeys: ['inline'], accessKeysFile }, websites });
  assert.deepEqual(loadConfig(file, {}).system.accessKeys, ['inline', 'first', 'second']);
  const CREDENTIALS_DIRECTORY = join(saved('[{"key": "k", "role": "read"}]', 'access-keys'), '..');
  assert.deepEqual(loadConfig(saved({ websites }), { CREDENTIALS_DIRECTORY }).system.accessKeys, [
    { key: 'k', role: 'read' },
  ]);
});

test('without keys, only loopback is allowed, unless the config says otherwise', () => {
  const addressOf = (Port, system = {}) => listenAddress(loadConfig(saved({ server: { Port }, system, websites }), {}));
  for (const open of [':8089', '0.0.0.0:1', '[::]:1', '10.0.0.1:1', '127.example.org:1']) {
    assert.throws(() => addressOf(open), /no access keys.*allowAnonymous/);
    assert.throws(() => addressOf(open, { accessKeys: [' '] }), /no access keys/);
  }
  assert.deepEqual(addressOf('[::1]:7'), { host: '::1', port: 7 });
  assert.deepEqual(addressOf('localhost:7'), { host: 'localhost', port: 7 });
  assert.deepEqual(addressOf(':7', { allowAnonymous: true }), { host: undefined, port: 7 });
  assert.deepEqual(addressOf(undefined, { accessKeys: ['k'] }), { host: undefined, port: 8089 });
  assert.throws(() => addressOf(':99999'), /server.Port is ":99999": must be like/);
});

test("a site's id can't leave the store's folder", () => {
  for (const id of ['../up', '..', 'a/b', 'a\\b']) {
    assert.throws(() => loadConfig(saved({ websites: [{ name: 'A', id }] }), {}), /websites\[0\].id is/);
  }
});

test("NginxPulse's variables for the base path and the backfill, and its retention of 0", () => {
  const env = { WEB_BASE_PATH: 'logs', BACKFILL_MAX_DURATION_PER_RUN: '3s', BACKFILL_MAX_BYTES_PER_RUN: '1024' };
  const file = saved({ system: { logRetentionDays: 0 }, websites });
  const { config, warnings } = readConfig(file, env);
  const { webBasePath, backfillMaxDurationPerRun, backfillMaxBytesPerRun, logRetentionDays } = config.system;
  assert.deepEqual(
    [webBasePath, backfillMaxDurationPerRun, backfillMaxBytesPerRun, logRetentionDays],
    ['logs', 3000, 1024, 30],
  );
  assert.match(warnings.join(), /default of 30 days, not for no limit/);
  assert.throws(() => loadConfig(file, { LOG_RETENTION_DAYS: '0' }), /LOG_RETENTION_DAYS is 0/);
  assert.throws(() => loadConfig(saved({ system: { logRetentionDays: -1 }, websites }), {}), /at least 0/);
});

test('a .env file is not loaded, and gets a warning if it sets what the collector would read', (t) => {
  const before = process.cwd();
  t.after(() => process.chdir(before));
  process.chdir(temporaryFolder());
  mkdirSync('configs/.env.local', { recursive: true });
  writeFileSync('.env', '\uFEFFACCESS_KEYS=hush\r\nDB_DSN=x\r\n# LOG_DEST=file\r\nWEB_BASE_PATH=\r\nSERVER_PORT=1\r\n');
  writeFileSync('.env.local', 'OTHER=1\nTASK_INTERVAL=""\n');
  writeFileSync('configs/.env', 'export LOG_RETENTION_DAYS = 365\nDATA: "/hush"\n');
  const file = saved({ system: { dataDir: '${DATA:-data}' }, websites });
  const { config, warnings } = readConfig(file, { SERVER_PORT: '127.0.0.1:2' });
  assert.deepEqual([config.system.accessKeys, config.system.logRetentionDays], [[], 30]);
  assert.equal(warnings.length, 2);
  assert.match(warnings[0], /\/\.env sets ACCESS_KEYS, but .* EnvironmentFile=/);
  assert.match(warnings[1], /configs\/\.env sets LOG_RETENTION_DAYS, DATA, but/);
  assert.doesNotMatch(warnings.join(), /hush/);
});
