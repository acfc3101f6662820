import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { ConfigError } from '../../shared/errors.ts';
import { log } from '../../shared/log.ts';
import { temporaryFolder } from '../../shared/testing/folder.ts';
import { loadSettings } from '../core/settings.ts';
import { loadStoreConfig, readConfig } from './load.ts';

log.level = 'silent';
const websites = [{ name: 'Main' }];

function saved(content) {
  const path = join(temporaryFolder(), 'saved.json');
  writeFileSync(path, typeof content === 'string' ? content : JSON.stringify({ websites, ...content }));
  return path;
}

const read = (content, env = {}) => readConfig(saved(content), env);
const entry = (more) => ({ system: { accessKeys: [{ key: 'k', ...more }] } });
const tls = (more) => ({ server: { tls: { certFile: 'c', keyFile: 'k', ...more } } });
const sftp = { id: 's', type: 'sftp', host: 'h', user: 'u', auth: { password: 'p' }, path: '/a' };
const each = (names, make) => names.split(' ').map(make);

test('a near miss of a key that guards access or deletes data is an error that names the right key', () => {
  const misses = {
    role: [
      ...each('roles rol roel permisions roleName permissions scope readOnly', (name) => entry({ [name]: true })),
      entry({ type: 'ingest' }),
      entry({ mode: 'read-only' }),
      entry({ limits: { role: 'read' } }),
      { system: { accessKeys: ['k'], role: 'read' } },
    ],
    sites: each('site sitse webistes websites websiteID site_ids', (name) => entry({ [name]: ['Main'] })),
    accessKeys: [
      ...each('accessKey acessKeys access_keys keys apiKeys', (name) => ({ system: { [name]: ['k'] } })),
      { accessKeys: ['k'] },
      { server: { accessKeys: ['k'] } },
      { sytem: { accessKeys: ['k'] } },
      { websites: [{ name: 'Main', accessKeys: ['k'] }] },
    ],
    accessKeysFile: each('accessKeyFile keysFile access-keys-file', (name) => ({ system: { [name]: 'f' } })),
    tls: [
      ...each('tsl ssl https certFile', (name) => ({ server: { [name]: {} } })),
      { tls: {} },
      { sever: { tls: {} } },
    ],
    clientCaFile: each('clientCa caFile clientCAFiles verifyClient', (name) => tls({ [name]: 'f' })),
    trustedProxies: [{ server: { trustedProxy: [] } }, { system: { trustedProxies: [] } }],
    logRetentionDays: [
      ...each(
        'logRetentionDay retentionDays retention logRetensionDays retensionDays logRetenion keepLogs keepDays',
        (name) => ({
          system: { [name]: 9 },
        }),
      ),
      { logRetentionDays: 365 },
      { websites: [{ name: 'Main', retentionDays: 365 }] },
      { websites: [{ name: 'Main', sources: [{ ...sftp, logRetentionDays: 365 }] }] },
    ],
    maxStoreBytes: each('maxStoreByte maxStorageBytes maxStoreSize maxDiskBytes', (name) => ({
      system: { [name]: 9 },
    })),
    hostKey: each('hostKeys host_key fingerprint', (name) => ({
      websites: [{ name: 'Main', sources: [{ ...sftp, [name]: 'x' }] }],
    })),
  };
  for (const [meant, configs] of Object.entries(misses)) {
    for (const config of configs) {
      assert.throws(() => read(config), new RegExp(`unknown key .*looks like ${meant}\\b`), JSON.stringify(config));
    }
  }
});

test("other unknown keys are counted, and NginxPulse's own are not", () => {
  const harmless = [
    ...each('comment note notes name description code title expires', (name) => entry({ [name]: 'web servers' })),
    entry({ comment: 'ingest' }),
    ...each('taskIntervall maxLineByte dataDirectory accessLog keepAlive retentionComment', (name) => ({
      system: { [name]: 1 },
    })),
    { websites: [{ name: 'Main', https: true }] },
    { '// accessKeys': 'ask the team' },
    tls({ minVersion: '1.3' }),
    { websites: [{ name: 'Main', sources: [{ ...sftp, accessKey: 'left over from s3' }] }] },
  ];
  for (const config of harmless) assert.equal(read(config).unknownKeys, 1, JSON.stringify(config));
  const system = { accessKeyExpireDays: 7, setupPassword: 'p', alertPush: { email: { useTLS: true } } };
  assert.equal(read({ system }).unknownKeys, 0);
});

test('a guard that is empty or set twice is an error', () => {
  const env = { EMPTY: '' };
  const rest = `"websites": ${JSON.stringify(websites)}`;
  const faults = [
    [entry({ role: '' }), /role is empty/],
    [entry({ role: 'read', sites: null }), /sites is empty/],
    [entry({ role: '${NONE:-}' }), /role is empty/],
    [{ system: { accessKeys: ['k', '${EMPTY}'] } }, /accessKeys\[1\] is empty, since .* EMPTY/],
    [{ system: { logRetentionDays: '${EMPTY}' } }, /logRetentionDays is empty/],
    [{ websites: [{ name: 'Main', logRetentionDays: '${EMPTY}' }] }, /logRetentionDays is empty/],
    [tls({ clientCaFile: '${EMPTY}' }), /clientCaFile is empty/],
    [{ system: { accessKeys: ['${NONE:-}'] } }, /no access keys, since those in system.accessKeys are blank/],
    [{ system: { accessKeysFile: saved('# none yet\n') } }, /no access keys, since \S+ holds none/],
    [`{"system": {"accessKeys": ["k"]}, "system": {}, ${rest}}`, /system is set twice/],
    [`{"system": {"accessKeys": ["k"]}, "System": {}, ${rest}}`, /system is set twice/],
    [`{"system": {"logRetentionDays": 90, "logRetentionDays": 9}, ${rest}}`, /logRetentionDays is set twice/],
  ];
  for (const [config, message] of faults) assert.throws(() => read(config, { ...env, SERVER_PORT: '1' }), message);
  assert.throws(() => read(faults.at(-2)[0], { TASK_INTERVAL: '5s' }), /system is set twice/);
  assert.match(read(`{"system": {"dataDir": "a", "dataDir": "b"}, ${rest}}`).warnings.join(), /the last value counts/);
  assert.deepEqual(read({ system: { accessKeys: ['${NONE:-}'], allowAnonymous: true } }).config.system.accessKeys, []);
});

test('text that a slip left in the place of a key never becomes one', () => {
  for (const key of [
    '$KEY',
    '$access_key',
    '${KEY',
    '{KEY}',
    '"${KEY}"',
    '%KEY%',
    '${KEY-x}',
    '${env:KEY}',
    '{{ key }}',
    '$(cat key)',
    '${AGAIN}',
  ]) {
    assert.throws(() => read({ system: { accessKeys: [key] } }, { AGAIN: '${KEY}' }), /nothing has filled in/, key);
  }
  assert.throws(() => read({ system: { accessKeys: ['k', 'read'] } }), /key number 2 is the name of a role/);
  assert.throws(() => read({}, { ACCESS_KEYS: '${KEY}' }), /ACCESS_KEYS: .* needs the environment variable KEY/);
  assert.throws(() => read({}, { ACCESS_KEYS: '{"key":"k","role":"read"}' }), /ACCESS_KEYS: .* a piece of JSON/);

  const filed = (text, env) => read({ system: { accessKeysFile: saved(text) } }, env).config.system.accessKeys;
  for (const text of ['# ours\n[\n"k"\n]', '{\n"key": "k",\n"role": "read"\n}', '// ours\nk']) {
    assert.throws(() => filed(text), /a piece of JSON/, text);
  }
  assert.throws(() => filed('[{"key": "k", "roles": "read"}]'), /looks like role/);
  assert.throws(() => filed('[{"key": "k", "role": "read", "role": null}]'), /role is set twice/);
  assert.deepEqual(filed('${KEY}\r$2b$10$x\n[odd\n', { KEY: 'k' }), ['k', '$2b$10$x', '[odd']);
});

test('no error or warning shows a secret, wherever it was put', () => {
  const plain = 'hunter-two';
  const generated = 'q8Zk-3vT0pL9xW2mR7cY4nB6';
  const pem = '-----BEGIN PRIVATE KEY-----\nhunter-two\n-----END PRIVATE KEY-----';
  const site = (more) => ({ websites: [{ name: 'Main', ...more }] });
  const anySecret = (secret) => [
    { system: { accessKeys: [{ [secret]: 'read' }] } },
    { system: { accessKeys: { [secret]: 'read' } } },
    { system: { [secret]: 'read' } },
    entry({ [secret]: { sites: ['Main'] } }),
    entry({ [secret]: true }),
    entry({ role: secret }),
    entry({ sites: [secret] }),
    entry({ sites: secret }),
    { system: { accessKeysFile: secret } },
    { system: { accessKeysFile: saved(`[{"${secret}": "read"}]`) } },
    site({ sources: [{ ...sftp, auth: { [secret]: true } }] }),
    site({ sources: [{ id: 's', type: 'http', url: `ftp://me:${secret}@h/` }] }),
  ];
  const configs = [
    ...[plain, generated].flatMap(anySecret),
    { server: { tls: { certFile: saved('c'), keyFile: pem } } },
    { [generated]: 1 },
    { system: { accessKeys: [`\${${generated.replace('-', '')}}`] } },
    { system: { accessKeysFile: `sk.${generated}.ab1` } },
    { system: { [`/${generated.replace('-', '')}=`]: true } },
    { system: { accessKeys: [plain], taskInterval: plain } },
    { system: { accessKeys: [plain] }, server: { Port: plain } },
    site({ sources: [{ id: 's', type: 'http', url: 'http://h/', headers: { [`X-Key: ${plain}`]: true } }] }),
    { system: generated },
    { system: { taskInterval: generated, allowAnonymous: `Bearer ${generated}` } },
    { server: { Port: generated } },
    { server: { trustedProxies: [generated] } },
    site({ logType: generated }),
    site({ timeZone: generated }),
  ];
  for (const config of configs) {
    let said: string;
    try {
      said = loadSettings(saved(config)).warnings.join();
    } catch (error) {
      assert.ok(error instanceof ConfigError, error.stack);
      said = error.message;
    }
    assert.ok(
      said !== '' && !said.includes(plain) && !said.includes(generated.slice(5)),
      `${JSON.stringify(config)}: ${said}`,
    );
  }
});

test('a network with a slip in its size trusts nobody', () => {
  for (const network of ['10.0.0.0/0x8', '10.0.0.0/', '10.0.0.0/0/8']) {
    assert.throws(() => loadSettings(saved({ server: { trustedProxies: [network] } })), /must be an address or a net/);
  }
});

test('a command that only opens the store needs none of the secrets', () => {
  const outputs = [{ type: 'clickhouse', url: 'http://127.0.0.1:1', password: '${NOT_SET_ANYWHERE}' }];
  const system = { accessKeys: ['${NOT_SET_ANYWHERE}'], dataDir: '/store' };
  assert.equal(loadStoreConfig(saved({ system, outputs })).system.dataDir, '/store');
  assert.throws(() => loadStoreConfig(saved({ system: { dataDir: '${NOT_SET_ANYWHERE}' } })), /is not set/);
});
