import assert from 'node:assert/strict';
import { readFileSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { temporaryFolder } from '../../shared/testing/folder.ts';
import { loggerInto } from '../../shared/testing/logger.ts';
import { writeFiles } from '../testing/server-config.ts';
import { historyFileOf, withLogs } from './history.ts';
import { ServerConfig } from './server-config.ts';

function scene() {
  const [folder, messages] = [temporaryFolder(), []];
  const path = join(folder, 'nginx.conf');
  const write = (http) => writeFiles({ 'nginx.conf': `error_log /dev/null; events {} http { ${http} }` }, folder);
  const start = () => new ServerConfig(path, { stateDir: folder, log: loggerInto(messages) });
  /** The variable of each of the file's formats, in brackets if the format has left the config. */
  const formatsOf = (config, name) => {
    const { description, texts } = config.describe(join(folder, name)) ?? {};
    const shown = ({ id, until }) => /\$\w+/.exec(texts.get(id))[0].replace(/.+/, until ? '($&)' : '$&');
    return description?.formats.map(shown).join(' ');
  };
  return { folder, path, messages, write, start, formatsOf };
}

test('former formats and logs stay, across restarts and while the config is broken', async () => {
  const { folder, messages, write, start, formatsOf } = scene();
  write('log_format f $one; access_log DIR/a.log f; access_log DIR/b.log f; access_log syslog:server=x f;');
  const first = start();
  await first.refresh();
  write('log_format f $two; access_log DIR/a.log f;\n access_log syslog:server=x f; include more/*;');
  await first.refresh();
  assert.deepEqual(
    ['a.log', 'a.log.2.gz', 'b.log', 'c.log'].map((name) => formatsOf(first, name)),
    ['$two ($one)', '$two ($one)', '$one', undefined],
  );
  assert.equal(messages.filter((text) => text.includes('syslog')).length, 1);

  writeFiles({ 'more/c': 'access_log DIR/c.log f;' }, folder);
  await first.refresh();
  assert.equal(formatsOf(first, 'c.log'), '$two');

  for (const broken of [
    'log_format f $three; access_log DIR/a.log f',
    'log_format f $three; access_log DIR/a.log f; include absent;',
  ]) {
    write(broken);
    for (const config of [first, start()]) {
      messages.length = 0;
      await config.refresh();
      await config.refresh();
      assert.equal(formatsOf(config, 'a.log'), '$two ($one)');
      assert.match(messages.join('\n'), /^cannot take .* the logs and formats from before stay: \S+nginx.conf:1: .*$/);
    }
  }
  write('log_format f $one; access_log DIR/a.log f;');
  const later = start();
  await later.refresh();
  assert.deepEqual([formatsOf(later, 'a.log'), later.fault], ['$one ($two) ($one)', undefined]);
});

test("before a batch, a large config's change is noticed in the files that name its log or its format", async () => {
  const { folder, write, start, formatsOf } = scene();
  const hosts = Array.from({ length: 50 }, (_, n) => [`sites/${n}`, `access_log DIR/${n}.log f;`]);
  writeFiles({ ...Object.fromEntries(hosts), formats: 'log_format f $one; log_format g $other;' }, folder);
  write('include formats; include sites/*;');
  const config = start();
  const edits = [{}, { formats: 'log_format f $two; log_format g $other;' }, { 'sites/7': 'access_log DIR/7.log g;' }];
  const seen = [];
  for (const edit of edits) {
    writeFiles(edit, folder);
    await config.refreshFor(join(folder, '7.log'));
    seen.push(formatsOf(config, '7.log'));
  }
  assert.deepEqual(seen, ['$one', '$two ($one)', '$other ($two) ($one)']);
});

test('a first reading goes on without an include that is not there, as in a container', async () => {
  const { write, start, formatsOf } = scene();
  const config = start();
  for (const variable of ['$one', '$two']) {
    write(`log_format f ${variable}; access_log DIR/a.log f; include absent;`);
    await config.refresh();
  }
  assert.deepEqual([formatsOf(config, 'a.log'), config.notices[0].kind], ['$two ($one)', 'unread']);
});

test('a file that the config names has its own format, though a glob matches it too', async () => {
  const { write, start, formatsOf } = scene();
  write(`log_format a $any; log_format b $named; log_format c $longer;
    access_log DIR/$host.log a; access_log DIR/named.log b; access_log DIR/$host.ssl.log c;`);
  const config = start();
  await config.refresh();
  assert.deepEqual(
    ['x.log', 'named.log', 'x.ssl.log.1'].map((name) => formatsOf(config, name)),
    ['$any', '$named', '$longer'],
  );
});

test('a log that left the config 30 days ago is forgotten, unless it is still written', async () => {
  const { folder, path, write, start } = scene();
  write('access_log DIR/idle.log; access_log DIR/busy.log;');
  await start().refresh();
  writeFiles({ 'idle.log': '', 'busy.log': '' }, folder);
  utimesSync(join(folder, 'idle.log'), 1000, 1000);
  const file = historyFileOf(folder, path);
  const saved = JSON.parse(readFileSync(file, 'utf8'));
  writeFileSync(file, JSON.stringify({ ...saved, logs: saved.logs.map((log) => ({ ...log, until: 1000 })) }));
  write('access_log off;');
  const config = start();
  await config.refresh();
  assert.deepEqual([saved.version, ...config.logs.map((log) => log.path)], [1, join(folder, 'busy.log')]);
  rmSync(path);
  await config.refresh();
  assert.match(config.fault, /is not there: set serverConfig/);
});

test('a log that gets another host remembers since when', () => {
  const hosts = ['a', 'a', undefined, 'b', 'b'];
  const after = (count) =>
    hosts
      .slice(0, count)
      .reduce((known, host, n) => withLogs(known, [{ path: '/a', type: 'nginx', formats: [''], host }], n), []);
  assert.deepEqual([after(2)[0].hostSince, after(5)[0].hostSince], [undefined, 3]);
});

test('a log has at most 8 formats, and none that left 30 days before the last change', () => {
  const log = (text) => [{ path: '/a', type: 'nginx', formats: [text] }];
  const many = [...'abcdefghij'].reduce((known, text, n) => withLogs(known, log(text), n), []);
  assert.equal(many[0].formats.map(({ text }) => text).join(''), 'jihgfedc');
  const later = 31 * 86_400_000;
  assert.deepEqual(withLogs(many, log('k'), later)[0].formats, [{ text: 'k' }, { text: 'j', until: later }]);
});
