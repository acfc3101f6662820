import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { Disk } from '../../shared/tail/disk.ts';
import { needProgram } from '../../shared/testing/debian.ts';
import { temporaryFolder } from '../../shared/testing/folder.ts';
import { readFiles, writeFiles } from '../testing/server-config.ts';
import { ConfigFiles } from './config-files.ts';
import { buildOf } from './nginx-build.ts';
import { readServerConfig } from './read.ts';

const main = (http) => `error_log DIR/error.log; pid DIR/pid; events {} http { ${http} }`;
const read = (http, more = {}) => readFiles({ 'nginx.conf': main(http), ...more });
const accessLogs = async (http, more) =>
  Object.fromEntries(Object.entries((await read(http, more)).logs).filter(([, { type }]) => type === 'nginx'));

/** Each is taken by nginx, and has only what a stock build knows. */
const TRICKY = {
  'conf/nginx.conf': String.raw`# access_log DIR/logs/comment.log;
    error_log logs/error.log warn; pid DIR/pid; events {}
    http {
      client_body_temp_path t1; proxy_temp_path t2; fastcgi_temp_path t3; uwsgi_temp_path t4; scgi_temp_path t5;
      map $uri $x { access_log DIR/logs/map.log; "~^/a{2};#" 1; }
      log_format plain $status#$uri:${'$'}{request_time}s; # a comment; with } and '
      log_format "in json" escape=json '{"a":"$uri",' # between
         "\"b\":'$status'\t\\}";
      access_log logs/shared.log plain buffer=32k flush=1s if=$x;
      include sites/*.conf; include nothing/*; include "deep/[a-c]?/*";
      server { listen unix:DIR/1; location ~ "^/x{1,2}$" { if ($uri = "}") { access_log 'DIR/logs/in if.log'; } } }
    }`,
  'conf/sites/a.conf': 'server { listen unix:DIR/2; include snippet; error_log DIR/logs/a-error.log; }\r\n',
  'conf/sites/.hidden.conf': 'broken {',
  'conf/sites/b.conf.bak': 'broken {',
  'conf/snippet': 'access_log\tDIR/logs/a.log\n"in json";access_log DIR/logs/a}#.log;',
  'conf/deep/b1/x': 'server{listen unix:DIR/3;access_log DIR/logs/../logs/deep.log;}',
  'conf/deep/d1/x': 'broken {',
};

test('it finds the very files that nginx opens', async (t) => {
  const nginx = needProgram(t, 'nginx');
  if (!nginx) return;
  const folder = writeFiles(TRICKY);
  mkdirSync(join(folder, 'logs'));
  const { status, stderr } = spawnSync(nginx, ['-t', '-p', folder, '-c', 'conf/nginx.conf', '-e', 'stderr']);
  assert.equal(status, 0, String(stderr));
  const { logs, notices } = await readFiles(TRICKY, folder);
  const opened = readdirSync(join(folder, 'logs')).map((name) => `logs/${name}`);
  assert.deepEqual([Object.keys(logs).sort(), notices], [opened.sort(), []]);
  assert.equal(opened.length, 7);
  assert.deepEqual(logs['logs/shared.log'].formats, ['log_format format "$status#$uri:${request_time}s";']);
  assert.deepEqual(logs['logs/a.log'].formats, [
    String.raw`log_format format escape=json "{\"a\":\"$uri\"," "\"b\":'$status'\t\\}";`,
  ]);
});

const BROKEN = [
  ['server {', /nginx.conf:1: the file ends within a block/],
  ['server { } }', /unexpected \}/],
  ['server { listen 80 }', /a ; may be missing/],
  ['log_format a "$uri;', /a quote is not closed/],
  ['log_format a "$uri"x;', /in the middle of a word/],
  ['\n\naccess_log DIR/a.log nope;', /nginx.conf:3: no log_format is named "nope"/],
  ['access_log DIR/a.log combined\n root /srv;', /access_log has arguments/],
  ['error_log DIR/a.log\n root /srv;', /error_log has arguments/],
  ['log_format a $uri; log_format a $status;', /two log_formats named "a"/],
  ['log_format combined $uri;', /two log_formats/],
  ['log_format a escape=xml $uri;', /escape=default, json or none/],
  ['log_format a $uri\n server { }', /log_format is not ended by ;/],
  ['include DIR/;', /is a folder/],
];

test('what it calls broken, nginx refuses too', async (t) => {
  const nginx = needProgram(t, 'nginx');
  if (!nginx) return;
  for (const [http, message] of BROKEN) {
    const folder = temporaryFolder();
    await assert.rejects(readFiles({ 'nginx.conf': main(`access_log off; ${http}`) }, folder), message);
    const args = ['-t', '-p', folder, '-c', 'nginx.conf', '-e', 'stderr'];
    assert.equal(spawnSync(nginx, args).status, 1, http);
  }
});

test('a file that is no main config is refused with the remedy', async () => {
  await assert.rejects(readFiles({ shop: 'server { listen 80; }' }), /shop:1: .*must be nginx's main config/);
  await assert.rejects(readFiles({ Caddyfile: 'example.com {\n log\n}' }), /neither nginx's nor Apache's.*"paths"/);
  await assert.rejects(read('include loop;', { loop: 'include loop;' }), /includes itself/);
});

test('a log has a host only if it belongs to one server name', async () => {
  const server = (names, log, more = '') => `server { server_name ${names}; access_log DIR/${log}; ${more} }`;
  const { logs } = await read(
    [
      'access_log DIR/inherited;',
      'server { server_name Heir.example.com; }',
      server('a.example.com', 'one', 'error_log DIR/a-errors; location / { access_log DIR/inner; }'),
      server('a.example.com', 'one'),
      server('b.example.com www.b.example.com', 'www'),
      server('c.example.com d.example.com', 'two-names'),
      server('e.example.com', 'shared'),
      server('f.example.com', 'shared'),
      server('g.example.com', 'with-nameless'),
      'server { access_log DIR/with-nameless; }',
      ...['_', 'localhost', '*.example.com', '.example.com', '~^a', '""', '$hostname'].map((name, n) =>
        server(name, `odd-${n}`),
      ),
    ].join('\n'),
  );
  assert.deepEqual(
    Object.fromEntries(Object.entries(logs).flatMap(([path, { host }]) => (host ? [[path, host]] : []))),
    {
      inherited: 'heir.example.com',
      one: 'a.example.com',
      'a-errors': 'a.example.com',
      inner: 'a.example.com',
      www: 'b.example.com',
    },
  );
});

test('an inherited log has no host while an include is unread', async () => {
  const logs = await accessLogs('access_log DIR/a; server { server_name a.example.com; } include absent;');
  assert.deepEqual(Object.keys(logs.a), ['type', 'formats']);
});

test('off, variables, stream blocks, Lua and a file with two formats', async () => {
  const { logs } = await readFiles({
    'nginx.conf': `error_log DIR/error.log; events {}
      http {
        log_format a $uri; log_format longer '$uri $status'; access_log off;
        server { access_log DIR/cancelled; access_log off; error_log off; error_log /dev/null; }
        server { access_log DIR/by/$host/\${scheme}$x.log a; access_log DIR/two a; access_log DIR/two longer;
          location / { content_by_lua_block { t = { "}", '\\'}' } -- }
            s = [==[ } ]] ]==] --[[ }
            ]] access_log = #t; } access_log DIR/after-lua a; } }
      }
      stream { log_format a '$protocol'; server { server_name x.example.com; access_log DIR/stream a; } server { } }`,
  });
  const format = (text) => `log_format format "${text}";`;
  assert.deepEqual(logs, {
    'error.log': { type: 'nginx-error', formats: [''] },
    'by/*/*.log': { type: 'nginx', formats: [format('$uri')] },
    two: { type: 'nginx', formats: [format('$uri $status'), format('$uri')] },
    'after-lua': { type: 'nginx', formats: [format('$uri')] },
    stream: { type: 'nginx', formats: [format('$protocol')] },
  });
});

test("what can't be followed is named once, with the remedy", async () => {
  const folder = temporaryFolder();
  symlinkSync('/dev/stdout', join(folder, 'linked.log'));
  const http = `server { access_log syslog:server=127.0.0.1:514,tag=a; error_log stderr; }
    server { access_log syslog:server=127.0.0.1:514,tag=b; access_log DIR/packed.log combined gzip=2; }
    server { access_log $folder/a.log; access_log nowhere/b.log; access_log DIR/linked.log; access_log /dev/stdout; }
    include absent.conf;`;
  const { logs, notices } = await readFiles({ 'nginx.conf': main(http) }, folder);
  assert.deepEqual(Object.keys(logs), ['error.log']);
  const expected = [
    /^unread nginx.conf:4: cannot read the included absent.conf.*not there/,
    /^unfollowed nginx.conf:1: .*syslog:server=127.0.0.1:514 can't be followed: .*the file that syslog writes/,
    /^unfollowed nginx.conf:1: .*stderr can't be followed: .*to a file too/,
    /^unfollowed nginx.conf:2: packed.log is written in gzipped buffers.*take gzip out/,
    /^unfollowed nginx.conf:3: the folder of \$folder\/a.log depends on a variable.*"paths"/,
    /^unfollowed nginx.conf:3: nowhere\/b.log is in none of the folders.*write its whole path/,
    /^unfollowed nginx.conf:3: .*\/dev\/stdout can't be followed/,
  ];
  assert.equal(notices.length, expected.length, notices.join('\n'));
  for (const [index, notice] of notices.entries()) assert.match(notice, expected[index]);
});

test('a format that is too long stays on this machine, and the log is still followed', async () => {
  const { logs, notices } = await read(`log_format a '${'$uri '.repeat(2000)}'; access_log DIR/a.log a;`);
  assert.deepEqual(logs['a.log'].formats, ['']);
  assert.match(notices.join(), /over 8192 characters.*logFormat on the collector/);
});

test('the prefix and the default logs are those of the program whose config it is', async () => {
  const folder = temporaryFolder();
  const args = `configure arguments: --with-cc-opt='-g -O2' --prefix=DIR/elsewhere --conf-path=DIR/conf/nginx.conf`;
  const files = {
    'conf/nginx.conf': 'events {} http { server { } server { access_log own/a.log; } }',
    // The text lies across two of the pieces in which the program is read.
    'sbin/nginx': `${'\0'.repeat(65_530)}${args} --error-log-path='DIR/my errors.log'\0`,
    'elsewhere/logs/access.log': '',
    'elsewhere/own/other': '',
    'logs/access.log': '',
    'my errors.log': '',
  };
  assert.deepEqual(Object.keys((await readFiles(files, folder)).logs), [
    'my errors.log',
    'elsewhere/logs/access.log',
    'elsewhere/own/a.log',
  ]);
  assert.deepEqual(Object.keys(await accessLogs('server { }', { 'logs/access.log': '' })), ['logs/access.log']);
});

test("Debian's stock config and compiled-in paths", async (t) => {
  const nginx = needProgram(t, 'nginx');
  const config = nginx && needProgram(t, '/etc/nginx/nginx.conf', 'nginx');
  if (!config) return;
  const files = new ConfigFiles(new Disk());
  const said = String(spawnSync(nginx, ['-V']).stderr);
  const { prefixes, accessLogs } = await buildOf(config, files);
  assert.deepEqual(
    [prefixes[0], ...accessLogs],
    [/--prefix=(\S+)/, /--http-log-path=(\S+)/].map((flag) => flag.exec(said)?.[1]),
  );
  const { logs } = await readServerConfig(config, files);
  const types = Object.fromEntries(logs.map(({ path, type }) => [path, type]));
  assert.deepEqual([types['/var/log/nginx/access.log'], types['/var/log/nginx/error.log']], ['nginx', 'nginx-error']);
});
