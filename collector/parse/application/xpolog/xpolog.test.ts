import assert from 'node:assert/strict';
import { test } from 'node:test';
import { assertRefused, recordsOf } from '../../../testing/application.ts';

const DATE = '{date:Date,yyyy-MM-dd HH:mm:ss,SSS}';
const AT = '2026-03-04 05:06:07,089';
const TIME = '2026-03-04T05:06:07.089Z';

/** Each pattern and line follows a date and a space. */
const CASES: [about: string, pattern: string, line: string, record: object][] = [
  [
    'unnamed columns',
    '{text}-{number}{tab}{ip} {unheard:Of}',
    'a-1\t::1 b',
    { ip: '::1', fields: { column2: 'a', column3: '1', Of: 'b' } },
  ],
  [
    'a request',
    '{geoip:Client,type=country:city} \\"{choice:M,ftype=reqmethod;,GET;POST} {url:U,paramsFtype=querystring;ftype=requrl;,} {string:P,ftype=reqprotocol;,}\\" {number:T,ftype=processrequestmicrosecs} "{ip:F,ftype=forwardforip}"{eoe}',
    '192.0.2.1 "PUT /a?b HTTP/1.1" 3426 "10.0.0.1, 10.0.0.2"',
    {
      ip: '192.0.2.1',
      method: 'PUT',
      url: '/a?b',
      protocol: 'HTTP/1.1',
      duration_ms: 3.426,
      forwarded_for: ['10.0.0.1', '10.0.0.2'],
    },
  ],
  [
    'an event with a trace',
    '[{priority:P,DEBUG;INFO;ftype=level}] [{text:T,ftype=thread}] {string:M,ftype=Message}',
    '[INFO ] [a [b] c] d\n\tat e',
    { level: 'info', thread: 'a [b] c', message: 'd\n\tat e' },
  ],
  [
    'a regex on another column',
    '{regexp:Code,refName=message;multiLine=true,(E-\\d{2,3})}{regexp:Kind,refIndex=3;columnType=map;mapping=2:Local^3:Net,type=(\\d)}{string:Message}',
    'failed type=3\nwith E-336',
    { message: 'failed type=3\nwith E-336', fields: { Code: 'E-336', Kind: 'Net' } },
  ],
  [
    'properties',
    '{properties: pairs,keysSep==;propSep=,;,A;B}',
    'A=1, B=x y, C=3',
    { fields: { A: '1', B: 'x y', C: '3' } },
  ],
  [
    'maps',
    '{map:S,200=OK;404=Not Found} {number:N}{map:M,refIndex=2,1=one}',
    '404 1',
    { fields: { S: 'Not Found', N: '1', M: 'one' } },
  ],
  [
    'terms and free text',
    '{term:App,a=1} {freetext:Kind,Dollar}$',
    'a=1 $',
    { fields: { App: 'a=1', Kind: 'Dollar' } },
  ],
  [
    'two lines',
    '{string:Name}{eol}level : {priority,db0;db1}{eoe}',
    'a\nlevel : db1',
    { level: 'db1', fields: { Name: 'a' } },
  ],
  [
    'a block that is missing',
    '{ip}{block,start,emptiness=true}:{number:Port}{block,end,emptiness=true}',
    '192.0.2.1',
    { ip: '192.0.2.1' },
  ],
  [
    'a block that is there',
    '{text:Host}{block,start,emptiness=true}:{number:Port}{block,end,emptiness=true}',
    'a:81',
    { fields: { Host: 'a', Port: '81' } },
  ],
];

for (const [about, pattern, line, record] of CASES) {
  test(`xpolog: ${about}`, () => {
    assert.deepEqual(recordsOf('xpolog', `${DATE} ${pattern}`, `${AT} ${line}`), [{ time: TIME, ...record }]);
  });
}

test('dates and timestamps', () => {
  for (const [pattern, line] of [
    ['{date,locale=it; localeView=en,dd MMMM yyyy HH:mm:ss,SSS}', '04 marzo 2026 05:06:07,089'],
    ['{date:Date,locale=en;,dd/MMM/yyyy:HH:mm:ss.SSS z;yyyy-MM-dd}', '04/Mar/2026:06:06:07.089 +0100'],
    ['{date,timeDiff=-5000, yyyy-MM-dd HH:mm:ss.SSS}', '2026-03-04 05:06:12.089'],
    ['{timestamp,yyyy/MM/dd HH:mm:ss.SSS}', '1772600767089'],
    ['{timestamp,product=1000,yyyy-MM-dd}', '1772600767.089'],
  ] as const) {
    assert.deepEqual(recordsOf('xpolog', pattern, line), [{ time: TIME }], pattern);
  }
});

test('JSON with a date, nested keys, names and ftypes', () => {
  const pattern =
    '{json:J,at#_#date::dateFormat=dd.MM.yyyy HH:mm:ss,SSS,dateUIFormat=yyyy;a->b#_#name=B;a->c#_#ftype=respstatus#_#name=C}';
  assert.deepEqual(recordsOf('xpolog', pattern, '{"at":"04.03.2026 05:06:07,089","a":{"b":1,"c":200},"d":"e"}'), [
    { time: TIME, status: 200, fields: { B: '1', d: 'e' } },
  ]);
});

test('several patterns, one on each line', () => {
  const patterns = `${DATE} {term:App,in} {text:From}\n${DATE} {term:App,out} {text:To}`;
  const fields = recordsOf('xpolog', patterns, `${AT} out a`, `${AT} in b`).map((it) => it.fields);
  assert.deepEqual(fields, [
    { App: 'out', To: 'a' },
    { App: 'in', From: 'b' },
  ]);
});

test('what is not supported is refused by name', () => {
  assertRefused('xpolog', '{num:A} {num:B}{expression,B-A}', /\{expression,B-A\} is not supported/);
  assertRefused('xpolog', '{text}{map,refIndex=0,file:C:\\a.txt}', /needs a map file/);
  assertRefused('xpolog', '{text:A}{regexp,refName=B,(a)}', /needs a refName/);
  assertRefused('xpolog', '{text:A}{regexp,refName=A,(a)\\1}', /linear time/);
  assertRefused('xpolog', '{text}{block,start}', /no \{block,end\}/);
  assertRefused('xpolog', '{date}', /needs a date pattern/);
  assertRefused('xpolog', '%d %m', /no XpoLog column/);
  assertRefused('xpolog', undefined, /needs a logFormat/);
});
