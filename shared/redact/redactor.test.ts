import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { startSearching } from './names.ts';
import { QUICK_BYTES, Redactor } from './redactor.ts';

const redactor = new Redactor(['token', 'api_key', 'pin', 'пароль', 'stream', 'time']);

function inBytes(text, encoding) {
  const bytes = Buffer.from(text, encoding ? 'utf16le' : 'utf8');
  if (encoding === 'utf-16be') bytes.swap16();
  redactor.inBytes(bytes, encoding);
  return (encoding === 'utf-16be' ? bytes.swap16() : bytes).toString(encoding ? 'utf16le' : 'utf8');
}

const docker = (log, stream = 'stdout') => JSON.stringify({ log, stream, time: '2026-03-04T05:06:07.1Z' });
/** Go's JSON escapes these three. */
const asGo = (json) => json.replace(/[&<>]/g, (one) => `\\u00${one.charCodeAt(0).toString(16)}`);

/** What stands between « and » must become stars, and nothing else may change. */
const LINES = String.raw`
"GET /pay?Token=«abc»&order=7 HTTP/1.1" 200 5 "https://example.org/?a=1&TOKEN=«a%26b+c=»" "curl/8"
"GET /?token=«a,b;c|d» HTTP/1.1" 200 5 "https://example.org/#token=«abc»&flag" "-"
"GET /?token=«abc»#top HTTP/1.1" 200 5 "https://example.org/?token=" "Mozilla/5.0"
"GET /?token= HTTP/1.1" "/?token=&pin=«1»&pin=«22»"
/?csrf_token=a&tokens=b&x-token=c&mytoken=d&token2=e&token&a=token /token/x token: f
/?user[token]=«a»&user%5Btoken%5D=«b»&token[]=«c»&token%5B0%5D=«d»&user.token=«e»&api%5Fkey=«f»
/login?next=%2Fa%3Ftoken%3D«ab%2526c»%26x%3D1&y=2
/login?next=%252Fa%253Fx%253D1%2526token%253D«abc»%2526y%253D1
/login?next=/a%3Ftoken=«abc»&y=2
/?q=%7B%22token%22%3A%22«a%5C%22b»%22%2C%22pin%22%3A«12%7D»&y=2
/?%D0%BF%D0%B0%D1%80%D0%BE%D0%BB%D1%8C=«abc»&ПАРОЛЬ=«def»
login token=«abc» user=bob
login token=«p&ss,w;o|r)d!» user=bob
login token="«a b, c»" pin='«1 2»' api_key="«, x»" token="" next="x"
login token = «abc» and token => «def»
run --token=«abc» -pin=«1»
User(token=«abc», pin=«12») [token=«a(b)c»][x] {pin=«1»} <a>token=«abc»</a>
Server=db;token=«abc»;Pool=1 a=1,pin=«2»,b=3 /a;token=«abc»?x=1
"a=1; token=«abc»; b=2" a=1;+token=«abc»;+b=2
failed to call 'https://example.org/?token=«abc»': timeout
2026-03-04 05:06:07,089 INFO GET /?token=«a,b|c» done
203.0.113.7|200|/a?token=«abc»|curl/8
203.0.113.7,"curl/8",/a?token=«abc»,200
first#012token=«abc»#012next
{"token":"«a b»","x":{"Token" : "«c»"},"auth.token":"«d»","my_token":"e","pin":null,"a":"token"}
{"token":["«a»","«b»"],"api_key":{"id":"«c»","on":true},"x":"y"}
{"url":"/?token=«abc»","msg":"token=","x":1}
{'token': '«abc»', "pin"=>"«12»"}
{"token":«abc»,"x":1}
1,"{""token"":""«abc»"",""x"":1}","a token=""«b c»"" d"
"{\x22token\x22:\x22«ab\x5C\x22c»\x22,\x22pin\x22:«12»}" "x token='«open»" "it's"
{"token":"«cut off»
"GET /?token=«a9).b»&pin=«a)(b'-c;d=1#22e» HTTP/1.1" "/?token=«'a»&b" "/?token[first]=«a»&pin=-"
GET /shop token='«abc» 443 - 203.0.113.7 200
bad token="«abc», client: 203.0.113.7, request: "GET / HTTP/1.1"
ids=[1,2] login token=«a,b» pin='«a''b»' api_key=[«a, b»] -Dtoken=«abc»
{ token: '«abc»', :pin=>"«12»" } Invalid "token": expected a text
[04/Mar/2026:05:06:07 +0000] /a?token=«abc»|200|5
{https://example.org/?token=«abc»|203.0.113.7} "GET / HTTP/1.1"
`
  .trim()
  .split('\n');

/** These have escapes in their values, so their number of stars depends on what they are wrapped in. */
const ESCAPED_LINES = String.raw`
"GET /?token=«a\x22b\x5Cc» HTTP/1.1" "/?token=«a\"b»"
{"token":"«a\"b\\»","msg":"x\ntoken=«abc»\ny","url":"/?a=1\u0026token\u003d«abc»\u0026b=2"}
{"body":"{\"token\":\"«a\\\"b»\",\"x\":\"token=\"}"}
login token=«ab\ncd» user=bob
`
  .trim()
  .split('\n');

const plain = (line) => line.replace(/[«»]/g, '');
const starred = (line) => line.replace(/«(.*?)»/g, (_, value) => '*'.repeat(value.length));
const squeezed = (text) => text.replace(/\*+/g, '*');

test('the value after each listed name is overwritten, and nothing else', () => {
  for (const line of [...LINES, ...ESCAPED_LINES, '\x1b[36mtoken\x1b[0m=«abc» \x1b[36mpin=\x1b[0m«12»\x1b[0m']) {
    assert.equal(redactor.inText(plain(line)), starred(line));
    assert.equal(redactor.inText(starred(line)), starred(line));
    for (const encoding of [undefined, 'utf-16le', 'utf-16be']) {
      assert.equal(inBytes(`${plain(line)}\r\n`.repeat(2), encoding), `${starred(line)}\r\n`.repeat(2));
    }
  }
});

test("the same holds inside Docker's envelope, which stays whole", () => {
  for (const line of [...LINES, ...ESCAPED_LINES.slice(0, -1)]) {
    const { log, ...rest } = JSON.parse(inBytes(asGo(docker(`${plain(line)}\n`))));
    assert.equal(squeezed(log), squeezed(`${starred(line)}\n`));
    assert.deepEqual(rest, { stream: 'stdout', time: '2026-03-04T05:06:07.1Z' });
  }
});

test('a large batch, which the module searches, gives what the pattern alone does', () => {
  assert.ok(startSearching());
  const many = new Redactor([
    'x',
    '_a',
    'Ünï',
    ...'abcdefghij'.split('').map((one) => `${one}key`),
    'token',
    'api_key',
    'pin',
    'пароль',
  ]);
  const lines = `${[...LINES, ...ESCAPED_LINES, '?x=1&_a=2&%5Fa=3&üNÏ=4&JKEY=5'].map(plain).join('\n')}\n`;
  const text = `${Array.from({ length: 60 }, (_, n) => `${' '.repeat(n)}${lines}`).join('')}${'y'.repeat(70_000)} pin=1\npin=2`;
  const bytes = Buffer.from(text);
  assert.ok(bytes.length >= QUICK_BYTES);
  many.inBytes(bytes);
  assert.equal(bytes.toString(), many.inText(text));
});

test('a value in indented JSON is followed over its lines, and no further', () => {
  const event =
    '{\n  "token": [\n    "«a»",\n    {\n      "b": "«c»"\n    }\n  ],\n  "pin":\n    "«d»",\n  "x": "y"\n}\n';
  const lines = `${event}torn {"token":[\n"next" 12\nlacks "token":\n"next" 12\n`;
  for (const text of [lines, lines.repeat(1500)]) {
    for (const encoding of [undefined, 'utf-16le']) assert.equal(inBytes(plain(text), encoding), starred(text));
  }
});

test('values that are never closed do not make the search read the same bytes again and again', (t) => {
  const read = t.mock.method(Buffer.prototype, 'toString');
  const bytes = Buffer.from(' "token":[\n'.repeat(15_000));
  redactor.inBytes(bytes);
  const decoded = read.mock.calls.reduce((sum, { result }) => sum + result.length, 0);
  assert.ok(decoded < 4 * bytes.length, `${decoded} bytes were decoded`);
});

test('a line that is cut off has no stray quote', () => {
  assert.equal(inBytes('login token="a b'), 'login token="***');
});

test('a JSON number becomes text, or 0 if it is too short for that', () => {
  const line = '{"pin":-123456.7,"token":[12,345],"x":1}';
  assert.equal(redactor.inText(line), '{"pin":"*******","token":[0 ,"*"],"x":1}');
  const wrapped = JSON.parse(JSON.parse(inBytes(docker(`${line}\n`))).log);
  assert.deepEqual(wrapped, { pin: '*****', token: [0, 0], x: 1 });
});

test('JSON stays JSON with the same keys, and loses its secrets, at any depth of escaping', () => {
  const pieces = [
    'token=',
    'token',
    '?',
    '&',
    '"',
    "'",
    '\\',
    '\n',
    ' ',
    ',',
    ':',
    '{',
    '[',
    '}',
    'n',
    'x22',
    '%22',
    'é',
    '1',
  ];
  const text = fc.array(fc.constantFrom(...pieces), { maxLength: 12 }).map((list) => list.join(''));
  fc.assert(
    fc.property(text, text, text, (before, secret, after) => {
      const line = JSON.stringify({ before, token: `${secret}SECRET`, after });
      for (const result of [inBytes(line), JSON.parse(inBytes(asGo(docker(`${line}\n`)))).log]) {
        const parsed = JSON.parse(result);
        assert.deepEqual(Object.keys(parsed), ['before', 'token', 'after']);
        assert.match(parsed.token, /^\*+$/);
      }
      assert.match(JSON.parse(inBytes(asGo(docker(`${before}${after}\n`)))).log, /\n$/);
    }),
    { seed: 19, numRuns: Number(process.env.REDACTIONS ?? 3000) },
  );
});

test('a name or a value that a container runtime has cut in two is found', () => {
  const line = `${'x'.repeat(5000)} {"token":"«abcdef»"} ?pin=«123456»&y`;
  const cri = (text, tag, stream = 'stdout') => `2026-03-04T05:06:07.1Z ${stream} ${tag} ${text}`;
  for (let cut = 5000; cut < plain(line).length; cut++) {
    for (const wrap of [
      (text) => [docker(text.slice(0, cut)), docker('other\n', 'stderr'), docker(`${text.slice(cut)}\n`), ''],
      (text) => [cri(text.slice(0, cut), 'P'), cri('other', 'F', 'stderr'), cri(text.slice(cut), 'F'), ''],
    ]) {
      assert.equal(inBytes(wrap(plain(line)).join('\n')), wrap(starred(line)).join('\n'));
    }
  }
});
