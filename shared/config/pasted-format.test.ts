import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { parseJson } from './json.ts';

function errorOn(text: string): string {
  try {
    parseJson(text, 'c.json');
    return '';
  } catch (error) {
    return (error as Error).message;
  }
}

const copied = (text: string): unknown => JSON.parse(`{${errorOn(text).split('\n')[1] ?? ''}}`);

const APACHE = String.raw`LogFormat "%h %l %u %t \"%r\" %>s %O \"%{Referer}i\" %{X-Api-Key}i" combined`;
const REGEX = String.raw`^(?P<ip>\S+) \[(?P<time>[^\]]+)\] "(?P<request>[^"\\]*)", (?P<status>\d{3})(?:[ ]x)?$`;
const JSON_FORMAT = '{"time":"$time_iso8601","kind":"access","in":{"status":$status},"ua":"$http_user_agent"}';
const PASTES: [key: string, pasted: string, meant: string][] = [
  ['logFormat', '"$remote_addr "$request" $status"', '$remote_addr "$request" $status'],
  ['logFormat', '"$status "$http_referer" "$http_x_api_key""', '$status "$http_referer" "$http_x_api_key"'],
  ['logFormat', `'$remote_addr "$request", rt="$request_time"'`, '$remote_addr "$request", rt="$request_time"'],
  ['logFormat', '$remote_addr [$time_local] "$request"', '$remote_addr [$time_local] "$request"'],
  ['logFormat', '""$host","$status""', '"$host","$status"'],
  ['logFormat', '"$host\t$status"', '$host\t$status'],
  ['logFormat', `"${JSON_FORMAT}"`, JSON_FORMAT],
  ['logFormat', `'${JSON_FORMAT}'`, JSON_FORMAT],
  ['logFormat', `'$host '\n   '"$request"'`, `'$host ' '"$request"'`],
  ['logFormat', `log_format main '$host '\r\n   '"$request"';`, `log_format main '$host ' '"$request"';`],
  ['logFormat', `"log_format main '$host '\n   '"$request"';"`, `log_format main '$host ' '"$request"';`],
  [
    'logFormat',
    `log_format j escape=json '{'\n  '"host":"$host",'\n  '"status":"$status"'\n'}';`,
    `log_format j escape=json '{' '"host":"$host",' '"status":"$status"' '}';`,
  ],
  ['logFormat', APACHE, APACHE],
  ['logFormat', `"${APACHE}"`, APACHE],
  ['logFormat', APACHE.slice('LogFormat '.length), APACHE.slice('LogFormat '.length)],
  ['logRegex', `"${REGEX}"`, REGEX],
  ['logRegex', `'${REGEX}'`, REGEX],
  ['logRegex', String.raw`"(?P<ip>\\S+) (?P<status>\d+)"`, String.raw`(?P<ip>\S+) (?P<status>\d+)`],
];

test('a format that was pasted raw is shown as the JSON to copy, wherever it stands', () => {
  for (const [key, pasted, meant] of PASTES) {
    for (const text of [
      `{"password": "hush", "websites": [{"${key}": ${pasted}, "password": "hush"}]}`,
      `{"websites":[{"${key.toUpperCase()}":${pasted}}],"accessKeys":["hush"]}`,
      `{\n  "logRegex": "a",\n  "${key}": ${pasted}, // hush\n  "logFormat": "$a "$b""\n}`,
      `{\n  "${key}": ${pasted}\n  "password": "hush"\n}`,
      `{\n  "${key}": ${pasted},\n}\n`,
    ]) {
      assert.deepEqual(copied(text), { [key]: meant }, text);
    }
  }
  assert.match(errorOn('{\n"logFormat": "$a "$b""}'), /^c.json, line 2, column 19: not valid JSON: logFormat lacks/);
});

test('a slip beside a sound format gets the usual hint', () => {
  assert.match(errorOn('{"logFormat": "$a"\n "password": "hush"}'), /a comma is missing/);
  assert.match(errorOn('{"logFormat": "$a", "path": "C:\\logs"}'), /a backslash in a string/);
  assert.match(errorOn('{"logFormat": "$a,\n "password": "hush"}'), /closing double quote is missing/);
});

test('whatever else is broken, the value of another key is not shown', () => {
  const neighbours = [
    '"password": "hush"',
    '"url": "http://me:hush@db"',
    '"accessKeys": ["hush", {"key": "hush"}]',
    '"headers": {"X-Id": "hush"}',
    "'password': 'hush'",
    'token: "hush"',
    '// the old key was "hush"\n"name": "a"',
  ];
  const slips = fc.array(fc.tuple(fc.nat(), fc.constantFrom('', '"', "'", ',', '{', '}', '\n')), { maxLength: 2 });
  const formats = fc.constantFrom(...PASTES.map(([, pasted]) => pasted), '"$a"', '"{"a":"$a"');
  const gaps = fc.constantFrom(', ', ',\n', ' ', '\n');
  const holds = fc.property(formats, gaps, fc.constantFrom(...neighbours), slips, (pasted, gap, next, changes) => {
    let text = `{"websites": [{"logFormat": ${pasted}${gap}${next}, "id": "b"}], "secret": "hush"}`;
    for (const [n, put] of changes) {
      const marks = [...text.matchAll(/["',:{}[\]]/g)];
      const at = marks[n % marks.length].index;
      text = text.slice(0, at) + put + text.slice(at + 1);
    }
    assert.doesNotMatch(errorOn(text), /hush/);
  });
  fc.assert(holds, { seed: 1, numRuns: 2000 });
});
