import assert from 'node:assert/strict';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { checkConfig } from '../../shared/config/check.ts';
import { digestOf } from '../../shared/mark.ts';
import { Rig, readStored } from '../../shared/testing/rig.ts';
import { waitFor } from '../../shared/testing/wait.ts';
import { GUARDS } from '../config/guards.ts';
import { collectorConfigSchema } from '../config/schema.ts';
import { sitesToStore } from '../core/settings.ts';
import { docker } from '../parse/testing/envelopes.ts';
import { replay } from '../replay/replay.ts';
import { openCore } from '../testing/ingest.ts';

const LOG4J = { logType: 'log4j', logFormat: '%d{ISO8601} %p [%X{user}] %m%n' };
const request = (ip, url = '/', status = 200) =>
  `${ip} - - [04/Mar/2026:05:06:07 +0000] "GET ${url} HTTP/1.1" ${status} 5 "-" "x"`;

const open = (t, site, dataDir) =>
  openCore(t, { dataDir, config: { websites: [{ id: 'main', name: 'Main', ...site }] } });
const push = (core, ...lines) =>
  core.ingest.lines({ site: core.sites.all[0], source: 's' }, 'client', Buffer.from(lines.join('\n')));
const closeEvents = (core) => core.ingest.tend(core.sites, Date.now() + 3_600_000);
const stored = (core, area = 'sites') => readStored(join(core.store.dataDir, area));
const journalOf = (core) => readFileSync(join(core.store.dataDir, 'journal'), 'utf8');

test("the manual's example gives the values that it shows", async (t) => {
  const manual = readFileSync(new URL('../../docs/privacy.md', import.meta.url), 'utf8');
  const [agent, site, line, values] = [...manual.matchAll(/^```\w+\n([^`]*)```$/gm)].map(([, block]) => block);
  const core = await open(t, JSON.parse(site));
  await core.ingest.lines(
    { site: core.sites.all[0], source: 's', labels: JSON.parse(agent).labels },
    'client',
    Buffer.from(line),
  );
  const [{ labels, ip, url, user }] = stored(core);
  assert.deepEqual({ labels, ip, url, user }, { ...JSON.parse(values), user: undefined });
});

test('an open event is masked in the journal, and is one record after a restart', async (t) => {
  const site = { ...LOG4J, mask: { ip: 'hash', params: ['token'], remove: ['user', 'fields.user'] } };
  const first = await open(undefined, site);
  // The journal has random hex digits, which must not be able to spell the secret.
  await push(first, '2026-03-04 05:06:07,089 ERROR [robert] from 203.0.113.77 token=qwz');
  assert.match(journalOf(first), /ERROR \[xxxxxx\] from ip-\w{12} token=\*\*\*/);
  await first.store.close();
  const second = await open(t, site, first.store.dataDir);
  await push(second, '\tat 203.0.113.77');
  await closeEvents(second);
  const [{ time, site: _, source, ...rest }, ...others] = stored(second);
  assert.deepEqual([Object.keys(rest), others], [['level', 'message'], []]);
  assert.match(rest.message, /^from (ip-\w{12}) token=\*\*\*\n\tat \1$/);
  assert.doesNotMatch(journalOf(second), /robert|203\.0|qwz/);
});

test('geo and drop see the true address, also of an event that was open', async (t) => {
  const core = await open(t, { logType: 'nginx-error', mask: { ip: 'hash' }, drop: ['ip=203.0.113.78'] });
  core.ingest.locator = {
    ofIPv4: () => undefined,
    ofText: (ip) => Buffer.from(`,"geo":{"city":"${ip.replaceAll('.', '-')}"}`),
  };
  for (const last of [77, 78])
    await push(core, `2026/03/04 05:06:07 [error] 7#7: *3 no, client: 203.0.113.${last}, server: _`);
  await closeEvents(core);
  assert.deepEqual(
    stored(core).map(({ geo }) => geo.city),
    ['203-0-113-77'],
  );
});

test("a value that a container's runtime has cut in two is overwritten, also across batches", async (t) => {
  const core = await open(t, { mask: { params: ['token'] } });
  const line = `${request('1.2.3.4', '/?token=abcdef&a')}\n`;
  const cut = line.indexOf('ken=');
  await push(core, docker(line), docker(line.slice(0, cut)));
  await push(core, docker(line.slice(cut, cut + 7)));
  assert.doesNotMatch(journalOf(core), /=abc/);
  await push(core, docker(line.slice(cut + 7)));
  assert.deepEqual(
    stored(core).map(({ url }) => url),
    ['/?token=******&a', '/?token=******&a'],
  );
});

test("a reject's reason quotes only the masked line, and a replay gives what a live line does", async (t) => {
  for (const ip of ['prefix', 'hash']) {
    const rules = { mask: { ip, params: ['token'] }, labels: { env: 'prod' } };
    const line = '2026-03-04T05:06:07Z and then some text 203.0.113.77 /?token=abcdef';
    const wrong = await open(undefined, { ...rules, logFormat: '$time_iso8601 and then some text 203.0.$status' });
    const { reason } = await push(wrong, line);
    // A reject's time is that of its arrival, whose milliseconds may begin with 77.
    const rejects = stored(wrong, 'rejects').map(({ time: _, ...rest }) => rest);
    assert.doesNotMatch(JSON.stringify([reason, rejects]), /\.77|abcdef/);
    await wrong.store.close();
    const logRegex = String.raw`^(?P<time>\S+) [a-z ]+ (?P<ip>\d+\.\d+\.\d+\.\d+) (?P<url>\S+)$`;
    const right = await open(t, { ...rules, logRegex }, wrong.store.dataDir);
    await replay(right, right.sites.all, new AbortController().signal);
    await push(right, line);
    const [replayed, live] = stored(right);
    assert.deepEqual([replayed, stored(right, 'rejects')], [live, []]);
    assert.match(live.ip, ip === 'hash' ? /^ip-/ : /^203\.0\.113\.0$/);
  }
});

test('a cursor inside a redacted batch has a mark that fits the file', async (t) => {
  const core = await open(t, {});
  const [route, marks] = [{ site: core.sites.all[0], source: 's', agent: 'a' }, []];
  core.ingest.onCommit = () => marks.push(core.ingest.cursors(route)[0].mark.tail);
  const body = Buffer.from(`token=*${'\x01'.repeat(20_000)}\n`.repeat(200));
  const mark = { head: digestOf(Buffer.from('head')), tail: digestOf(Buffer.from('tail')) };
  await core.ingest.batch(route, {
    stream: 'a-stream',
    file: 'f',
    start: 0,
    end: body.length,
    mark,
    body,
    redacted: true,
  });
  assert.deepEqual(marks, [digestOf(Buffer.alloc(0)), mark.tail]);
});

test('a rule that cannot be understood, or a near miss of its key, is a config error', () => {
  const load = (site, more) => {
    const written = { websites: [{ name: 'Main', ...site }], ...more };
    return sitesToStore(
      checkConfig(collectorConfigSchema, written, { origin: 'c.json', guards: GUARDS }).config,
      'c.json',
    );
  };
  const onSource = (keys) => ({ sources: [{ id: 's', type: 'agent', ...keys }] });
  const faults = [
    ...['masks', 'maks', 'maskIp', 'anonymize'].map((key) => [{ [key]: {} }, /looks like mask\b/]),
    ...['drops', 'dorp', 'filter'].map((key) => [{ [key]: ['status=200'] }, /looks like drop\b/]),
    ...['label', 'lables'].map((key) => [{ [key]: { env: 'a' } }, /looks like labels/]),
    [{ redact: ['token'] }, /looks like params, which belongs in websites.mask/],
    [{ mask: { param: ['token'] } }, /looks like params\b/],
    [{ mask: { ipv6: 'prefix' } }, /unknown key websites\[0\].mask.ipv6/],
    [{ mask: { ip: '' } }, /mask.ip is empty/],
    [{ mask: { ip: true } }, /must be one of "prefix", "hash"/],
    [{ mask: { params: ['token,pin'] } }, /must be one whole name/],
    [{ mask: { remove: ['referrer'] } }, /site "Main": mask.remove can't have "referrer"; did you mean referer/],
    [{ mask: { remove: ['file'] } }, /The store needs it/],
    [onSource({ parse: { mask: { ip: 'hash' } } }), /belongs in websites.sources/],
    [onSource({ drop: ['statsu=200'] }), /source "s": drop "statsu=200": there is no field/],
    [{ drop: 'status=200' }, /must be a list/],
    [{ drop: [[]] }, /must not be empty/],
    [{ drop: ['/healthz'] }, /is no condition/],
    [{ drop: ['url!=/a status=200'] }, /looks like two conditions/],
    [{ drop: ['url="/a"'] }, /quotes/],
    [{ drop: ['ip=10.0.0/8'] }, /no address and no network/],
    [{ drop: ['country!=US'] }, /without system.geoDatabase/],
    [{ drop: ['ua~'] }, /empty pattern/],
    [{ drop: ['ua~kube-probe and status=200'] }, /looks like two conditions/],
    ...['path=/static/*', 'ua=*bot*'].map((rule) => [{ drop: [rule] }, /no wildcard/]),
    ...['method=get', 'method=GET,HEAD'].map((rule) => [{ drop: [rule] }, /one method in capitals/]),
    [{ drop: ['path=healthz'] }, /begins with \//],
    [{ mask: { remove: ['fields.*'] } }, /whole name/],
    [{ mask: { params: ['$arg_token'] } }, /as it stands in a request/],
    [{ mask: { headers: ['cookie'] } }, /looks like params/],
    [{ ip: 'hash' }, /looks like mask/],
    [{ drop: ['time<7d'] }, /must have its date/],
    [{ labels: { 'a b': 'c' } }, /must not have the name "a b"/],
    [{ labels: { a: '' } }, /not empty/],
    [{ labels: { a: 'x'.repeat(2000) } }, /at most 1024 bytes/],
    [{ labels: Object.fromEntries([...'abcdefghijklmnopq'].map((name) => [name, 'x'])) }, /at most 16 labels/],
  ];
  for (const [site, message] of faults) assert.throws(() => load(site), message, JSON.stringify(site));
  assert.throws(() => load({}, { system: { mask: { ip: 'hash' } } }), /belongs in websites/);

  const site = {
    label: 'a note',
    drop: ['url=/a?b=1&status=2'],
    mask: { ip: 'prefix', params: ['a'] },
    labels: { a: '1', b: '1' },
  };
  const [joined] = load({ ...site, ...onSource({ drop: ['bot!='], mask: { params: ['b'] }, labels: { b: '2' } }) }).all;
  assert.deepEqual(joined.rulesOf('s'), {
    drop: ['url=/a?b=1&status=2', 'bot!='],
    mask: { ip: 'prefix', params: ['a', 'b'], remove: [] },
    labels: { a: '1', b: '2' },
  });
});

test('rules reload and count; hashes are found, replayed and backed up', async (t) => {
  const rig = await Rig.create(t);
  const [site] = rig.collector.websites;
  const run = async (...args) => {
    const command = rig.start('collector', ...args);
    assert.equal(await command.exited, 0, command.stderr);
    return command.stdout + command.stderr;
  };
  const json = async (path) => (await rig.fetch(path)).json();
  const collector = await rig.startCollector();
  const reload = async (outcome) => {
    collector.stderr = '';
    rig.writeConfig('collector');
    collector.child.kill('SIGHUP');
    await waitFor('the reload', () => outcome.test(collector.stderr));
  };
  await rig.post([request('203.0.113.77', '/before'), '203.0.113.77|2026-03-04T05:06:07Z']);

  Object.assign(site.sources[0], { mask: { ip: 'hash' }, drop: ['ip=203.0.113.9', ['path=/healthz', 'status=2xx']] });
  site.labels = { env: 'prod' };
  await reload(/was reloaded/);
  site.drop = ['status'];
  await reload(/old one stays.*drop \\"status\\"/);
  site.drop = undefined;
  const lines = [
    request('203.0.113.77'),
    request('203.0.113.78'),
    request('1.2.3.4', '/healthz?a'),
    request('1.2.3.5', '/healthz'),
  ];
  assert.equal((await (await rig.post(lines)).json()).filtered, 2);
  assert.deepEqual((await json('/api/status')).sources[0].dropped, [
    { rule: 'ip=203.0.113.0(masked)', count: 0 },
    { rule: 'path=/healthz and status=2xx', count: 2 },
  ]);

  site.logFormat = '$remote_addr|$time_iso8601';
  assert.match(await run('replay'), /^1 records stored/);
  const counts = {
    'where=ip=203.0.113.77': 3,
    'grep=203.0.113.77': 3,
    'where=ip!=203.0.113.77': 1,
    'where=labels.env=prod': 3,
  };
  for (const [query, count] of Object.entries(counts))
    assert.equal((await json(`/api/records?count&${query}`)).count, count, query);
  assert.match((await json('/api/records?count&where=ip=203.0.113.0/24')).note, /hashes, which lie in no network/);

  assert.match((await json('/api/records?count&where=ip~^203\\.0\\.113\\.77')).note, /search for 203.0.113.77 alone/);

  const backup = join(rig.folder, 'backup');
  await run('backup', backup);
  await collector.stop();
  rig.collector.system.dataDir = backup;
  // It builds the index, whose token filter must not rule the hash out.
  await run('-once');
  const rows = (await run('query', '--where', 'ip=203.0.113.78', '--format', 'csv')).split('\n');
  assert.match(`${rows[0]}\n${rows[1]}`, /,fields,labels\n.*,ip-\w{12},.*"\{""env"":""prod""\}"$/);
  const keyFile = join(backup, 'secrets/hash-key.json');
  assert.ok(!JSON.stringify([collector.stderr, rows]).includes(JSON.parse(readFileSync(keyFile, 'utf8')).key));
  writeFileSync(keyFile, '{}');
  const damaged = rig.start('collector', '-check');
  assert.equal(await damaged.exited, 1);
  assert.match(damaged.stdout, /hash-key.json is damaged/);
  rmSync(keyFile);
  assert.match(await run('-once'), /hash-key.json is missing/);
});
