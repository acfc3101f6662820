import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import * as z from 'zod/mini';
import { temporaryFolder } from '../testing/folder.ts';
import { checkConfig } from './check.ts';
import { duration, parseDuration } from './duration.ts';
import { parseJson, readJsonFile } from './json.ts';

const source = z.discriminatedUnion('type', [
  z.object({ type: z.literal('local'), path: z.string() }),
  z.object({ type: z.literal('http'), url: z.url(), headers: z.optional(z.record(z.string(), z.string())) }),
]);
const key = z.union([z.string(), z.object({ key: z.string(), role: z.enum(['ingest', 'read']) })]);
const schema = z.object({
  system: z.prefault(
    z.object({ taskInterval: duration('1m', 'How often.'), accessKeys: z.optional(z.array(key)) }),
    {},
  ),
  sources: z._default(z.array(source), []),
});
const check = (value) => checkConfig(schema, value, { origin: 'c.json', unsupported: ['database', 'sources.mode'] });

test('keys and choices match in any case at every depth, but not inside records', () => {
  const { config, warnings } = check({
    $schema: 'x',
    SYSTEM: { TaskInterval: '1m30s', accesskeys: ['a', { KEY: 'b', Role: 'Read' }] },
    Sources: [{ TYPE: 'HTTP', URL: 'http://h/', Headers: { 'X-Id': '1' } }],
  });
  assert.deepEqual(config, {
    system: { taskInterval: 90_000, accessKeys: ['a', { key: 'b', role: 'read' }] },
    sources: [{ type: 'http', url: 'http://h/', headers: { 'X-Id': '1' } }],
  });
  assert.deepEqual(warnings, []);
});

test('null, empty text and a duration of zero give the default', () => {
  for (const taskInterval of [null, '', '0', '0s', '-1s']) {
    assert.deepEqual(check({ system: { taskInterval }, sources: null }).config, {
      system: { taskInterval: 60_000 },
      sources: [],
    });
  }
});

test('an unknown key suggests the nearest, and unsupported keys share one notice', () => {
  const local = { type: 'local', path: 'a', mode: 'poll' };
  assert.deepEqual(check({ system: { task_intervall: '1s' }, Database: {}, sources: [local, local] }).warnings, [
    'c.json: unknown key system.task_intervall is ignored; did you mean taskInterval?',
    'c.json: these NginxPulse keys have no effect here: database, sources.mode',
  ]);
});

test('an error names the file, the key, the value and what is allowed, but no secret', () => {
  const system = { taskInterval: 5, accessKeys: [987654, { key: 'hush', role: 'root' }] };
  const sources = [
    { type: 'ftp' },
    { type: 'local' },
    { type: 'http', url: '//me:hush@h', headers: { Cookie: 987654 } },
  ];
  assert.throws(() => check({ system, sources }), {
    message: [
      'c.json: system.taskInterval is 5: must be a duration with its unit, such as "500ms", "30s" or "1h30m"',
      'c.json: system.accessKeys[0] is a secret that is not shown: must be text in double quotes or an object in { }',
      'c.json: system.accessKeys[1].role is "root": must be one of "ingest", "read"',
      'c.json: sources[0].type is "ftp": must be one of "local", "http"',
      'c.json: sources[1].path is missing: must be text in double quotes',
      'c.json: sources[2].url is "//***@h": must be a valid url',
      'c.json: sources[2].headers.Cookie is a secret that is not shown: must be text in double quotes',
    ].join('\n'),
  });
});

test("durations are Go's", () => {
  const texts = ['500ms', '1h30m', '1.5s', '.5m', '250us', '0', '-2s', '5', '1d', '1 s', ''];
  const none = undefined;
  assert.deepEqual(texts.map(parseDuration), [500, 5_400_000, 1500, 30_000, 0.25, 0, -2000, none, none, none, none]);
});

test('a file is read as people save it', () => {
  const path = join(temporaryFolder(), 'c.json');
  const text = '{\r\n// note\r\n"name": "站点", /* x */ "list": [1,],\r\n}';
  for (const marked of [text, `\uFEFF${text}`]) {
    for (const bytes of [
      Buffer.from(marked),
      Buffer.from(marked, 'utf16le'),
      Buffer.from(marked, 'utf16le').swap16(),
    ]) {
      writeFileSync(path, bytes);
      assert.deepEqual(readJsonFile(path), { name: '站点', list: [1] });
    }
  }
  writeFileSync(path, '{"name": "café"}', 'latin1');
  assert.throws(() => readJsonFile(path), /save it as UTF-8/);
});

test('a syntax error gives its place and quotes nothing', () => {
  assert.throws(() => parseJson('{\n  "key": "hush\\logs"}', 'c.json'), {
    message: /^c.json, line 2, column 10: not valid JSON: a backslash(?!.*hush)/,
  });
});
