import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { test } from 'node:test';
import { temporaryFolder } from '../../shared/testing/folder.ts';
import { listenAddress } from '../http/listen-address.ts';
import { loadConfig } from './load.ts';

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
