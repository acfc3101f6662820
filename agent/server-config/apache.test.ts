import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Disk } from '../../shared/tail/disk.ts';
import { needProgram } from '../../shared/testing/debian.ts';
import { readFiles } from '../testing/server-config.ts';
import { ConfigFiles } from './config-files.ts';
import { readEnvvars } from './envvars.ts';
import { readServerConfig } from './read.ts';

const read = (text, more = {}, env = {}) =>
  readFiles({ 'httpd.conf': `ErrorLog error.log\n${text}`, ...more }, undefined, env);
const format = (text) => [`LogFormat "${text}"`];

test('formats by nickname, in place and by default, for the main server and each virtual host', async () => {
  const { logs, notices } = await read(String.raw`
    CustomLog main.log Later
    LogFormat "%h \"%r\"\t\
%>s" later
    GlobalLog global.log %v
    ErrorLogFormat "[%t] %M"
    <VirtualHost *:80>
      ServerName https://shop.example.com:443
      ServerAlias www.shop.example.com
      LogFormat "%u" later
      customlog "my shop.log" later env=!quiet
      TransferLog common.log
      ErrorLog shop-error.log
      <Directory />
        Require all granted
      </Directory>
    </virtualhost>
    <VirtualHost *:80>
      ServerName blog.example.com
      ServerAlias *.blog.example.com
      LogFormat '%h %D'
      TransferLog blog.log
      ErrorLogFormat "%M\ at\ %t"
    </VirtualHost>`);
  const host = 'shop.example.com';
  assert.deepEqual(notices, []);
  assert.deepEqual(logs, {
    'main.log': { type: 'apache', formats: format(String.raw`%h \"%r\"\t%>s`) },
    'global.log': { type: 'apache', formats: format('%v') },
    'error.log': {
      type: 'apache-error',
      formats: [String.raw`ErrorLogFormat "%M\\ at\\ %t"`, 'ErrorLogFormat "[%t] %M"'],
    },
    'my shop.log': { type: 'apache', formats: format('%u'), host },
    'common.log': { type: 'apache', formats: format(String.raw`%h %l %u %t \"%r\" %>s %b`), host },
    'shop-error.log': { type: 'apache-error', formats: ['ErrorLogFormat "[%t] %M"'], host },
    'blog.log': { type: 'apache', formats: format('%h %D') },
  });
});

test('includes, variables, conditions and macros', async () => {
  const logged = (name) => `CustomLog ${name} %h\n`;
  const within = (section, name) => `<${section}>\n${logged(name)}</${section.split(' ')[0]}>\n`;
  const { logs, notices } = await read(
    [
      'Define HERE DIR/defined\nLoadModule ssl_module modules/mod_ssl.so\nDefine GONE\nUnDefine GONE\n',
      logged('${HERE}/a') + logged('${FROM_SCRIPT}/b') + logged('${FROM_ENV}'),
      'Include folder\nInclude */one.conf\nIncludeOptional absent.conf\nIncludeOptional absent/*.conf\n',
      ...['IfModule mod_ssl.c', 'IfModule !php_module', 'IfModule log_config_module', 'IfDefine HERE'].map((one, n) =>
        within(one, `yes${n}`),
      ),
      ...['IfDefine FLAG', 'IfVersion >= 2.4', 'IfFile envvars'].map((one, n) => within(one, `also${n}`)),
      ...['IfModule !ssl_module', 'IfDefine GONE', 'IfVersion < 2.3', 'IfFile absent'].map((one) => within(one, 'no')),
      '<Macro Site $name $name2>\n<VirtualHost *>\nServerName $name\nCustomLog $name-$name2 %h\n</VirtualHost>\n</Macro>\n',
      'Use site one.example.com x\nServerRoot "DIR"\n',
    ].join(''),
    {
      envvars: 'export FROM_SCRIPT=DIR/script$SUFFIX\nexport APACHE_ARGUMENTS="-D FLAG"',
      'folder/deeper/any': logged('c'),
      'sites/one.conf': logged('d'),
      'sites/two.conf': logged('no'),
    },
    { FROM_ENV: 'env' },
  );
  const expected = 'defined/a script/b env c d yes0 yes1 yes2 yes3 also0 also1 also2 error.log one.example.com-x';
  assert.equal(Object.keys(logs).join(' '), expected);
  assert.equal(logs['one.example.com-x'].host, 'one.example.com');
  assert.match(notices.join('\n'), /^assumed httpd.conf:\d+: .*passed over.*-D GONE, add a Define for it$/);
});

test("what can't be followed is named once, with the remedy, and without a pipe's arguments", async () => {
  const { logs, notices } = await readFiles({
    'httpd.conf': `ErrorLog syslog:local1
      CustomLog "|/usr/bin/ship --token secret" %h
      CustomLog "||/usr/bin/ship other" %h
      CustomLog /proc/self/fd/1 %h
      CustomLog \${UNSET}/a.log %h
      CustomLog b.log nameless
      Include \${UNSET}/*.conf`,
  });
  assert.deepEqual(logs, { 'b.log': { type: 'apache', formats: [''] } });
  const expected = [
    /^unread .*:7: .*sets UNSET: set it in the agent's environment/,
    /^unfollowed .*:2: a log that is piped to \/usr\/bin\/ship can't be followed: .*to a file too$/,
    /^unfollowed .*:4: .*fd\/1 can't be followed/,
    /^unfollowed .*:5: .*sets UNSET/,
    /^unfollowed .*:6: no LogFormat .* "nameless"/,
    /^unfollowed .*:1: .*syslog:local1 can't be followed/,
  ];
  assert.equal(notices.length, expected.length, notices.join('\n'));
  for (const [index, notice] of notices.entries()) assert.match(notice, expected[index]);
});

test('the files of rotatelogs and cronolog are followed, and a ForensicLog is named', async () => {
  const { logs, notices } = await read(`CustomLog "|/usr/bin/rotatelogs -l -L link DIR/a.%Y%m%d 86400" %h
    CustomLog "|$/usr/sbin/rotatelogs2 -n 5 b.log 1M" %h
    CustomLog "||cronolog --symlink=link DIR/%Y/%b/c.log" %h
    ForensicLog forensic.log`);
  assert.deepEqual(Object.keys(logs), ['a.[0-9]*', 'b.log{,.[0-9]*}', '[0-9]*/*/c.log', 'error.log']);
  assert.deepEqual(
    notices.map((notice) => /^(\w+).*(rotatelogs|cronolog|ForensicLog)/.exec(notice).slice(1).join(' ')),
    ['unfollowed ForensicLog', 'assumed rotatelogs', 'assumed rotatelogs', 'assumed cronolog'],
  );
});

test('a broken config is named by its file and line', async () => {
  const broken = [
    ['<VirtualHost *>\n', /httpd.conf:2: this section is not closed/],
    ['<VirtualHost *>\n</Directory>', /httpd.conf:3: .*closes no section/],
    ['<VirtualHost *\n</VirtualHost>', /lacks its >/],
    ['CustomLog a.log', /too few or too many/],
    ['LogFormat "%h "%r" %b" name', /too few or too many/],
    ['Use Site a', /no macro Site/],
    ['Include httpd.conf', /includes itself/],
  ];
  for (const [text, message] of broken) await assert.rejects(read(text), message);
});

test('envvars is read without a shell', () => {
  const script = `if [ -n "$X" ] ; then\n  SUFFIX=wrong\nfi\n# export A=comment\nexport A="/a b"$SUFFIX # c
    B='$A'; export B\n: \${C:=$A/c}\n: \${A:=no}\nD=\${NONE:-$C}\nE=$(date)\nexport F=$OUTER`;
  const variables = Object.fromEntries(readEnvvars(script, '/etc/apache2-two', { OUTER: 'outer' }));
  const expected = { A: '/a b-two', B: '$A', C: '/a b-two/c', D: '/a b-two/c', F: 'outer' };
  assert.deepEqual(variables, { APACHE_CONFDIR: '/etc/apache2-two', SUFFIX: '-two', ...expected });
});

test("Debian's stock config", async (t) => {
  const config = needProgram(t, '/etc/apache2/apache2.conf', 'apache2');
  if (!config) return;
  const { logs } = await readServerConfig(config, new ConfigFiles(new Disk()), {});
  const firstFormatOf = (name) => logs.find(({ path }) => path === `/var/log/apache2/${name}`)?.formats[0];
  assert.match(firstFormatOf('access.log'), /^LogFormat "%h %l %u %t .* %O /);
  assert.match(firstFormatOf('other_vhosts_access.log'), /^LogFormat "%v:%p %h /);
  assert.equal(firstFormatOf('error.log'), '');
});
