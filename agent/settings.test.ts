import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { test } from 'node:test';
import { ConfigError } from '../shared/errors.ts';
import { KEY_HEADER } from '../shared/protocol.ts';
import { temporaryFolder } from '../shared/testing/folder.ts';
import { loadSettings, type Settings } from './settings.ts';

const BASE = { server: 'http://127.0.0.1:8089', websiteID: 'main', paths: ['a.log'] };

function saved(content: string | Buffer, name = 'agent.json'): string {
  const path = join(temporaryFolder(), name);
  writeFileSync(path, content);
  return path;
}

const load = (more: object, env = {}): Settings => loadSettings(saved(JSON.stringify({ ...BASE, ...more })), env);
const keyOf = (more: object, env = {}): string | undefined => load(more, env).endpoints[0]?.headers[KEY_HEADER];

/** JSON leaves out the keys that are undefined. */
const defined = (value) => JSON.parse(JSON.stringify(value));

test('the defaults, which zero gives too', () => {
  const settings = load({ batchSize: 0, flushInterval: '0s' });
  const { pollInterval, flushInterval, batchSize, batchBytes, requestTimeout, stateDir, routes, warnings } = settings;
  assert.deepEqual([pollInterval, flushInterval, batchSize, batchBytes], [1000, 2000, 5000, 921_600]);
  assert.deepEqual([requestTimeout, stateDir, warnings], [90_000, resolve('var/nginxpulse_agent'), []]);
  assert.deepEqual(defined(routes), [{ websiteID: 'main', sourceID: 'agent', fileSets: [{ paths: ['a.log'] }] }]);
  assert.equal(load({}, { STATE_DIRECTORY: '/var/lib/a:/var/lib/b' }).stateDir, '/var/lib/a');
});

test('a config as Notepad saves it', () => {
  const text = '\uFEFF{\r\n// web 1\r\n"Server": " http://[::1]:1/a/ ", "websiteId": "商店", "PATHS": ["a",],\r\n}';
  const { routes, endpoints } = loadSettings(saved(Buffer.from(text, 'utf16le')), {});
  assert.deepEqual(
    [routes[0]?.websiteID, routes[0]?.fileSets[0].paths, endpoints[0]?.url],
    ['商店', ['a'], 'http://[::1]:1/a'],
  );
});

test('the environment beats the file, and an error names the variable', () => {
  const env = {
    NGINXPULSE_AGENT_SERVER: 'http://localhost:1',
    NGINXPULSE_AGENT_WEBSITE_ID: 'shop',
    NGINXPULSE_AGENT_BATCH_SIZE: '7',
    NGINXPULSE_AGENT_EXIT_ON_MAX_BACKOFF: 'true',
    NGINXPULSE_AGENT_TLS_CA_FILE: 'ca.pem',
  };
  const { server, routes, batchSize, exitOnMaxBackoff, tls } = load({ BatchSize: 9 }, env);
  assert.deepEqual(
    [server, routes[0]?.websiteID, batchSize, exitOnMaxBackoff, tls.caFile],
    ['http://localhost:1', 'shop', 7, true, 'ca.pem'],
  );
  assert.throws(() => load({}, { NGINXPULSE_AGENT_BATCH_SIZE: 'many' }), /NGINXPULSE_AGENT_BATCH_SIZE.*many/);
});

test("the key comes from the environment, the config, a file or systemd's credential, in that order", () => {
  const accessKeyFile = saved('\uFEFFfiled\r\n');
  const systemd = { CREDENTIALS_DIRECTORY: dirname(saved('credential\n', 'access-key')) };
  assert.equal(keyOf({ accessKey: 'written' }, { NGINXPULSE_AGENT_ACCESS_KEY: 'set' }), 'set');
  assert.equal(keyOf({ accessKey: 'written' }, { NGINXPULSE_AGENT_ACCESS_KEY_FILE: accessKeyFile }), 'filed');
  assert.equal(keyOf({ accessKey: 'written', accessKeyFile }, systemd), 'written');
  assert.equal(keyOf({ accessKeyFile }, systemd), 'filed');
  assert.equal(keyOf({}, systemd), 'credential');
  assert.equal(keyOf({}, { CREDENTIALS_DIRECTORY: dirname(saved('', 'access-key')) }), undefined);
});

test('routes replace the single one, and those of one site and source are joined', () => {
  const routes = [
    ['a', 'b'],
    ['b', 'c'],
  ].map((paths) => ({ websiteID: 'shop', paths }));
  const settings = load({ routes });
  const fileSets = [{ paths: ['a', 'b'] }, { paths: ['b', 'c'] }];
  assert.deepEqual(defined(settings.routes), [{ websiteID: 'shop', sourceID: 'agent', fileSets }]);
  assert.match(settings.warnings.join(), /routes replaces them/);
});

test("a route adds to the top level's exclude and rotatedPaths, and replaces its ignoreOlder", () => {
  const top = { exclude: ['*.tmp'], rotatedPaths: ['/old'], ignoreOlder: '90d' };
  const own = { exclude: ['debug*'], rotatedPaths: ['/shop'], ignoreOlder: '0' };
  const routes = [
    { websiteID: 'main', paths: ['a'] },
    { websiteID: 'shop', paths: ['b'], ...own },
  ];
  const [main, shop] = load({ ...top, routes }).routes;
  assert.deepEqual(main.fileSets, [{ paths: ['a'], exclude: ['*.tmp'], ignoreOlderMs: 90 * 86_400_000 }]);
  assert.deepEqual(shop.fileSets, [{ paths: ['b'], exclude: ['*.tmp', 'debug*'], ignoreOlderMs: 0 }]);
  assert.deepEqual([main.rotatedPaths, main.otherPaths, shop.rotatedPaths], [['/old'], ['b'], ['/old', '/shop']]);
  assert.throws(() => load({ ignoreOlder: '2 days' }), /ignoreOlder.*such as "48h" or "7d"/);
  assert.throws(() => load({ paths: ['!debug.log'] }), /only leave files out/);
});

test("a route adds to the top level's redact and labels, and a slip in either is an error", () => {
  const routes = [{ websiteID: 'a', paths: ['a.log'], redact: ['pin'], labels: { env: 'test' } }];
  const [route] = load({ routes, redact: ['token'], labels: { env: 'prod', zone: 'eu' } }).routes;
  assert.deepEqual([route.redact, route.fileSets[0].labels], [['token', 'pin'], { env: 'test', zone: 'eu' }]);
  const faults = [
    ...['redacted', 'redcat', 'redactParams'].map((key) => [{ [key]: ['token'] }, /looks like redact\b/]),
    [{ routes: [{ ...routes[0], label: { a: 'b' } }] }, /looks like labels/],
    [{ mask: { ip: 'hash' } }, /belongs in a site of the collector's config/],
    [{ redact: 'token' }, /must be a list/],
    [{ redact: ['token='] }, /must be one whole name/],
    [{ routes, labels: { a: 'x'.repeat(1010) } }, /together must be at most 1024 bytes/],
  ];
  for (const [keys, message] of faults) assert.throws(() => load(keys), message);
  assert.throws(() => load({}, { NGINXPULSE_AGENT_REDACT: 'token' }), /would do nothing/);
});

test('a route with no sourceID takes the top-level one', () => {
  const routes = [
    { websiteID: 'shop', paths: ['a'] },
    { websiteID: 'shop', sourceID: 'own', paths: ['b'] },
  ];
  const sourcesOf = (more: object, env = {}): string[] =>
    load({ routes, ...more }, env).routes.map(({ sourceID }) => sourceID);
  assert.deepEqual(sourcesOf({ sourceID: 'top' }), ['top', 'own']);
  assert.deepEqual(sourcesOf({}, { NGINXPULSE_AGENT_SOURCE_ID: 'set' }), ['set', 'own']);
  assert.deepEqual(sourcesOf({}), ['agent', 'own']);
});

test('placeholders are filled in', () => {
  const env = { KEY: 'k', HOST: 'localhost', SIZE: '7' };
  const written = {
    server: ['http://${HOST}:1'],
    accessKey: '${KEY}',
    batchSize: '${SIZE}',
    paths: ['${DIR:-logs}/a'],
  };
  const { endpoints, batchSize, routes } = load(written, env);
  assert.deepEqual(
    [endpoints[0]?.url, endpoints[0]?.headers[KEY_HEADER], batchSize, routes[0]?.fileSets[0].paths],
    ['http://localhost:1', 'k', 7, ['logs/a']],
  );
});

test('beyond loopback, batches are gzipped and a key in the clear gets one warning, which shows no password', () => {
  const { warnings, endpoints } = load({ server: 'http://ann:hunter2@logs.example:8089', accessKey: 'k' });
  assert.equal(warnings.length, 1);
  assert.match(warnings[0] ?? '', /go to http:\/\/logs.example:8089 in the clear/);
  assert.equal(endpoints[0]?.headers.authorization, `Basic ${btoa('ann:hunter2')}`);
  assert.deepEqual([endpoints[0]?.gzip, load({}).endpoints[0]?.gzip], [true, false]);
  for (const server of [BASE.server, 'https://logs.example']) {
    assert.deepEqual(load({ server, accessKey: 'k' }).warnings, []);
  }
});

test('each mistake is an error that says what is allowed, and shows no secret', () => {
  const https = 'https://logs.example';
  const mistakes: [object, RegExp][] = [
    [{ server: undefined }, /server is missing/],
    [{ server: 'ftp://ann:hunter2@logs.example' }, /server .*begins with http:\/\//],
    [{ websiteID: undefined }, /websiteID is missing/],
    [{ paths: [] }, /paths is missing or empty/],
    [{ pollInterval: 5 }, /pollInterval is 5.*"500ms"/],
    [{ accessKey: 'hunter2\nhunter2' }, /one key on one line/],
    [{ accessKey: '${KEY}' }, /accessKey needs the environment variable KEY/],
    [{ accessKeys: ['hunter2'] }, /accessKeys looks like accessKey\./],
    [{ routes: [{ websiteID: 'a', paths: ['a'], accessKey: 'hunter2' }] }, /belongs in the config itself/],
    [{ tls: { ca: 'ca.pem' } }, /tls.ca looks like caFile/],
    [{ caFile: 'ca.pem' }, /caFile, which belongs in tls/],
    [{ ssl: { caFile: 'ca.pem' } }, /ssl looks like tls/],
    [{ accessKeyFile: 'hunter2' }, /cannot read the access key file \(not shown/],
    [{ server: 'hunter2hunter2hunter2' }, /server is "\*\*\*"/],
    [{ accessKeyFile: saved('\n') }, /is empty: it should hold the access key/],
    [{ server: https, tls: { caFile: saved('hunter2') } }, /tls.caFile: .* holds no certificate/],
    [{ server: https, tls: { keyFile: 'key.pem' } }, /tls.keyFile needs tls.certFile/],
  ];
  for (const [mistake, message] of mistakes) {
    assert.throws(
      () => load(mistake),
      (error) => error instanceof ConfigError && message.test(error.message) && !error.message.includes('hunter2'),
      String(message),
    );
  }
});

test('serverConfig stands in for paths, at the top or in a route', () => {
  const serverConfig = '/etc/nginx/nginx.conf';
  const routesOf = (more) =>
    defined(load({ paths: undefined, ...more }).routes).map(({ fileSets, serverConfigs }) => [fileSets, serverConfigs]);
  const followed = (exclude) => [{ path: serverConfig, followed: exclude ? { exclude } : {} }];
  assert.deepEqual(routesOf({ serverConfig }), [[[], followed()]]);
  assert.deepEqual(routesOf({ serverConfig, paths: ['!*debug*'] }), [[[], followed(['*debug*'])]]);
  assert.deepEqual(routesOf({ routes: [{ websiteID: 'a', serverConfig, paths: ['a.log'] }] }), [
    [[{ paths: ['a.log'] }], followed()],
  ]);
  const routes = [
    { websiteID: 'a', exclude: ['b.log'] },
    { websiteID: 'b', paths: ['b.log'] },
  ];
  assert.deepEqual(routesOf({ serverConfig, routes }), [
    [[], followed(['b.log'])],
    [[{ paths: ['b.log'] }], [{ path: serverConfig }]],
  ]);
  assert.match(
    load({ paths: undefined, serverConfig, routes: routes.slice(1) }).ignoredLogs.join(),
    /only gives the formats/,
  );
  assert.throws(
    () => load({ routes: routes.slice(0, 1) }),
    /routes\[0\].paths is missing or empty: .* or set serverConfig/,
  );
});
