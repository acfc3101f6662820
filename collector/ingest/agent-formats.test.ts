import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { formatIdOf } from '../../shared/log-description.ts';
import { digestOf } from '../../shared/mark.ts';
import { readStored } from '../../shared/testing/rig.ts';
import { replay } from '../replay/replay.ts';
import { openCore } from '../testing/ingest.ts';
import { MAX_FORMATS_PER_SITE } from './agent-formats.ts';
import { takesAgentFormats } from './described-log.ts';
import { trial } from './trial.ts';

const TIMED = '$time_iso8601 $status $request_time';
const LINE = `${new Date().toISOString().slice(0, 19)}+00:00 200 0.250\n`;
const describe = (text, more = {}) => ({ type: 'nginx', formats: [{ id: formatIdOf(text) }], ...more });
const stored = (core, area = 'sites') => readStored(join(core.config.system.dataDir, area));

async function send(core, stream, text, format, more) {
  if (format) await core.ingest.formats.add('main', format, Date.now());
  const log = format && (await core.ingest.formats.use('main', describe(format, more), Date.now()));
  const body = Buffer.from(text);
  const batch = {
    stream,
    file: '/a.log',
    start: 0,
    end: body.length,
    mark: { head: digestOf(body), tail: digestOf(body) },
    body,
  };
  return core.ingest.batch({ site: core.sites.all[0], source: 'agent', agent: 'web-1', log }, batch);
}

test("an agent's format is used unless the site or the source names its own", () => {
  const cases = [
    [{}, 'apache', true],
    [{ logType: 'nginx', timeZone: 'UTC' }, 'apache-error', true],
    [{ logType: 'httpd' }, 'apache-error', true],
    [{ logType: 'apache' }, 'nginx', false],
    [{ logType: 'nginx-proxy-manager' }, 'nginx', false],
    [{ logFormat: '$status' }, 'nginx', false],
    [{ logRegex: '(?P<url>.*)' }, 'nginx', false],
    [{}, 'from-a-later-release', false],
  ];
  for (const [settings, type, expected] of cases)
    assert.equal(takesAgentFormats(settings, { type }), expected, JSON.stringify(settings));
});

test("after a restart, rejects are replayed by the agent's format and get its host", async (t) => {
  const first = await openCore(undefined, { config: { websites: [{ id: 'main', name: 'Main', logType: 'caddy' }] } });
  assert.equal((await send(first, 'stream-1', LINE, TIMED, { host: 'shop.example.com' })).rejected, 1);
  await first.store.close();
  const core = await openCore(t, { dataDir: first.config.system.dataDir });
  await replay(core, core.sites.all, new AbortController().signal);
  assert.deepEqual(
    stored(core).map(({ host, duration_ms }) => [host, duration_ms]),
    [['shop.example.com', 250]],
  );
});

test('rejects from before the agent knew the format are replayed by what it has said of the file since', async (t) => {
  const core = await openCore(t);
  await send(core, 'stream-1', LINE);
  await send(core, 'stream-2', LINE, '$time_iso8601 $status');
  await send(core, 'stream-3', LINE, TIMED);
  assert.equal(stored(core, 'rejects').length, 2);
  await replay(core, core.sites.all, new AbortController().signal);
  assert.deepEqual(
    [stored(core).map(({ duration_ms }) => duration_ms), stored(core, 'rejects')],
    [[250, 250, 250], []],
  );
});

test("the site's rules hold for lines in an agent's format, and for an event that is closed later", async (t) => {
  const websites = [{ id: 'main', name: 'Main', mask: { ip: 'prefix' }, drop: ['status=204'] }];
  const core = await openCore(t, { config: { websites } });
  await send(core, 'stream-1', '192.0.2.77 200\n192.0.2.77 204\n', '$remote_addr $status');
  const error = { type: 'apache-error', host: 'shop.example.com' };
  await send(core, 'stream-2', 'warn| from 192.0.2.77\n', 'ErrorLogFormat "%l| %M"', error);
  await core.ingest.tend(core.sites, Date.now() + 60_000);
  assert.deepEqual(
    stored(core).map(({ ip, message, host }) => [ip ?? message, host]),
    [
      ['192.0.2.0', undefined],
      ['from 192.0.2.0', 'shop.example.com'],
    ],
  );
});

test("it is told when the site's domains filter out a log for its server name", async (t) => {
  const core = await openCore(t, { config: { websites: [{ id: 'main', name: 'Main', domains: ['example.com'] }] } });
  await send(core, 'stream-1', LINE, TIMED, { host: 'shop.example.com' });
  assert.deepEqual(
    core.messages.filter((text) => text.includes('domains')),
    [],
  );
  assert.equal((await send(core, 'stream-2', LINE, TIMED, { host: 'example.org' })).filtered, 1);
  assert.match(core.messages.join(), /server name .* is not among the site's domains/);
  const request = {
    file: '/a.log',
    sample: btoa(LINE),
    log: describe(TIMED, { host: 'example.org' }),
    formats: [TIMED],
  };
  assert.match((await trial(core, { site: core.sites.all[0], source: 'agent' }, request)).warnings.join(), /domains/);
});

test('a site keeps a bounded number of formats, and the one that was used longest ago gives way', async (t) => {
  const { formats } = (await openCore(t)).ingest;
  const has = (site, text) => formats.withTexts(site, describe(text)).texts.size > 0;
  await formats.add('other', '$n0', 0);
  await Promise.all(Array.from({ length: MAX_FORMATS_PER_SITE }, (_, n) => formats.add('main', `$n${n}`, n)));
  await formats.use('main', describe('$n0'), 2 * 86_400_000);
  await formats.add('main', '$new', 2 * 86_400_000);
  assert.deepEqual(
    ['$n0', '$n1', '$n2', '$new'].map((text) => has('main', text)),
    [true, false, true, true],
  );
  assert.deepEqual([has('other', '$n0'), has('other', '$new')], [true, false]);
  assert.equal(await formats.use('main', describe('$n1'), 0), undefined);
});

test('the longest formats, however odd, lose no line', async (t) => {
  const core = await openCore(t);
  const odd = ['$a'.repeat(4096), '$a '.repeat(2730), '${', '$request'.repeat(1024)];
  for (const [n, format] of odd.entries()) {
    const { stored, rejected } = await send(core, `stream-${n}`, `${'a '.repeat(3000)}\n`.repeat(2), format);
    assert.equal(stored + rejected, 2);
  }
});

test("a trial goes by the agent's format, stores nothing of it, and counts a parameter that has a field", async (t) => {
  const core = await openCore(t, { config: { websites: [{ id: 'main', name: 'Main', mask: { params: ['token'] } }] } });
  const format = '$status $arg_token';
  const request = { file: '/a.log', sample: btoa('200 secret\n'), log: describe(format), formats: [format] };
  const { records, rules } = await trial(core, { site: core.sites.all[0], source: 'agent', agent: 'web-1' }, request);
  assert.deepEqual(records[0].fields, { arg_token: '******' });
  assert.match(rules.join(), /in 0 of these 1 lines, and in the fields of 1 of these 1 records/);
  assert.equal(await core.ingest.formats.use('main', request.log, 0), undefined);
});
