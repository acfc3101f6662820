import assert from 'node:assert/strict';
import { test } from 'node:test';
import { assertRefused, recordsOf } from '../../../testing/application.ts';

const AT = '2026-03-04 05:06:07,089';
const TIME = '2026-03-04T05:06:07.089Z';
const PAY = { class: 'com.shop.Cart', function: 'pay', code_file: 'Cart.java', code_line: 42 };

/** Each pattern and line follows a date and a space. */
const CASES: Record<string, [about: string, pattern: string, line: string, record: Record<string, unknown>][]> = {
  log4j: [
    [
      'brackets in a thread',
      '[%t] %m',
      '[[ACTIVE] Thread: 0] a [b] c',
      { thread: '[ACTIVE] Thread: 0', message: 'a [b] c' },
    ],
    [
      'a thread cut within brackets',
      '[%.9t] %p %m',
      '[x] worker] INFO a',
      { thread: 'x] worker', level: 'info', message: 'a' },
    ],
    [
      'capitals in a bare thread',
      '%t %p %m',
      'RMI TCP Accept WARN a',
      { thread: 'RMI TCP Accept', level: 'warn', message: 'a' },
    ],
    ['a custom level', '%-5p %c - %m', 'AUDIT a.B - c', { level: 'audit', logger: 'a.B', message: 'c' }],
    ['a cut level', '%.-1p/%4.4p %m', 'E/RROR a', { level: 'e', message: 'a', fields: { level: 'RROR' } }],
    ['a logger with spaces', '%p %c - %m', 'INFO my log - a', { level: 'info', logger: 'my log', message: 'a' }],
    ['an unknown caller', '%C.%M(%F:%L) %l %m', '?.?(?:?) ?.?(?:?) a', { message: 'a' }],
    ['a value after the message', '%m %X{id}%n', 'a b c 7', { message: 'a b c', fields: { id: '7' } }],
    ['a trace right after the message', '%m %throwable%n', 'a b E: x\n\tat c', { message: 'a b E: x\n\tat c' }],
    ['text that runs on', '%rms 5%%\\t%m', '12ms 5%\ta', { message: 'a', fields: { relative: '12' } }],
    [
      'properties',
      '%properties{app} %properties %m',
      'x {{a,1}{b,2, 3}} c',
      { message: 'c', fields: { app: 'x', a: '1', b: '2, 3' } },
    ],
  ],
  log4j2: [
    ['level labels', '%level{WARN=Careful, length=2} %m', 'Careful a', { level: 'careful', message: 'a' }],
    ['the root logger', '%-5p %c - %m', 'INFO   - a', { level: 'info', message: 'a' }],
    ['a location', '%l %m', 'com.shop.Cart.pay(Cart.java:42) a', { ...PAY, message: 'a' }],
    ['a cut location', '[%.10l] %m', '[t.java:42)] a', { message: 'a', fields: { location: 't.java:42)' } }],
    [
      'ids',
      '%pid %T %tp %tn %sn %N %u{RANDOM} %fqcn %endOfBatch %m',
      '77 14 5 main 3 99 ab-cd a.L false a',
      {
        pid: 77,
        thread: 'main',
        message: 'a',
        fields: {
          threadId: '14',
          threadPriority: '5',
          sequenceNumber: '3',
          nano: '99',
          uuid: 'ab-cd',
          fqcn: 'a.L',
          endOfBatch: 'false',
        },
      },
    ],
    [
      'chosen keys',
      '%X{a, b} %K{c} %m',
      '{a=1, 2, b=x=y} z m',
      { message: 'm', fields: { a: '1, 2', b: 'x=y', c: 'z' } },
    ],
    ['HTML', '%enc{%m}', '&lt;a&gt; &amp; &#x2F;', { message: '<a> & /' }],
    ['a stand-in', '%equals{%X{user}}{}{nobody} %m', 'nobody a', { message: 'a' }],
    [
      'a short trace',
      '%maxLen{%p: %m%notEmpty{ =>%ex{short}}}{160}',
      'WARN: a =>E: x',
      { level: 'warn', message: 'a\nE: x' },
    ],
    [
      'a part of the exception',
      '%m [%ex{short.lineNumber}]',
      'a [7]',
      { message: 'a', fields: { 'exception.lineNumber': '7' } },
    ],
    [
      'colours that are off',
      '%highlight{%p}{STYLE=Logback} %m{nolookups}{ansi}',
      'INFO a',
      { level: 'info', message: 'a' },
    ],
    ['a replacement', '%replace{%logger %msg}{\\.}{/}', 'a/B c d', { logger: 'a/B', message: 'c d' }],
    [
      'lookups',
      '${hostName} $${ctx:user:-x} ${sys:PID} %m',
      'web1 ann 7 a',
      { pid: 7, message: 'a', fields: { hostName: 'web1', user: 'ann' } },
    ],
    ['a custom converter', '[%node_name]%marker %m', '[n1] a', { message: 'a', fields: { node_name: 'n1' } }],
  ],
  logback: [
    ['a bare map', '%X %m', 'a=1, b=2 c d', { message: 'c d', fields: { a: '1', b: '2' } }],
    ['prefixes', '%prefix(%X{a} %logger) %m', 'a=1 logger=a.B c', { logger: 'a.B', message: 'c', fields: { a: '1' } }],
    ['dropped brackets', "%replace([%X{a}] ){'\\[\\] ', ''}%m", 'b c', { message: 'b c' }],
    ['a cut group', '%.6(%C#%M) %m', 'ethod1 a', { message: 'a', fields: { group: 'ethod1' } }],
    [
      'short names',
      '%le %lo %cn%nopex %m',
      'INFO a.B app c',
      { level: 'info', logger: 'a.B', message: 'c', fields: { contextName: 'app' } },
    ],
  ],
  log4cxx: [
    [
      'custom converters',
      '%w1 %w2 %c - %m%n',
      'x y a.B - c',
      { logger: 'a.B', message: 'c', fields: { w1: 'x', w2: 'y' } },
    ],
  ],
  log5j: [
    [
      'a cut message',
      '%C{3}.%M(%F:%L) %-10.20m%n',
      'com.shop.Cart.pay(Cart.java:42) a         ',
      { ...PAY, message: 'a' },
    ],
  ],
  log4net: [
    [
      'a constructor',
      '%location %message%newline%exception',
      'Shop.Cart..ctor(C:\\My src\\Cart.cs:42) a\r\nSystem.Exception: x\r',
      {
        class: 'Shop.Cart',
        function: '.ctor',
        code_file: 'C:\\My src\\Cart.cs',
        code_line: 42,
        message: 'a\nSystem.Exception: x',
      },
    ],
    [
      'its own names',
      '%timestamp|%a|%u|%w|%aspnet-request{id}|%P{log4net:HostName}|%ndc|%stacktrace{2}|%m',
      '12|app.exe||CORP\\ann|7|web1|(null)|A.b > C.d|a',
      {
        user: 'CORP\\ann',
        message: 'a',
        fields: { timestamp: '12', appdomain: 'app.exe', id: '7', 'log4net:HostName': 'web1', stacktrace: 'A.b > C.d' },
      },
    ],
    [
      'several lines',
      '%level%newlineText: %message%newline%newline',
      'WARN\nText: a\n',
      { level: 'warn', message: 'a' },
    ],
  ],
};

for (const [type, cases] of Object.entries(CASES)) {
  for (const [about, pattern, line, record] of cases) {
    test(`${type}: ${about}`, () => {
      assert.deepEqual(recordsOf(type, `%d ${pattern}`, `${AT} ${line}`), [{ time: TIME, ...record }]);
    });
  }
}

test('without a date, only a known level starts an event', () => {
  const messages = recordsOf('log4j', '%p %m%n', 'ERROR failed', 'SELECT * FROM t', 'INFO done').map(
    (it) => it.message,
  );
  assert.deepEqual(messages, ['failed\nSELECT * FROM t', 'done']);
});

test("Spring Boot's patterns, with their variables", () => {
  const console = [
    "${CONSOLE_LOG_PATTERN:-%clr(%d{${LOG_DATEFORMAT_PATTERN:-yyyy-MM-dd'T'HH:mm:ss.SSSXXX}}){faint} ",
    '%clr(${LOG_LEVEL_PATTERN:-%5p}){} %clr(${PID:-}){magenta} ',
    '%clr(--- %esb(){APPLICATION_NAME}%esb{APPLICATION_GROUP}[%15.15t] ${LOG_CORRELATION_PATTERN:-}){faint}',
    '%clr(%-40.40logger{39}){cyan} %clr(:){faint} %m%n${LOG_EXCEPTION_CONVERSION_WORD:-%wEx}}',
  ].join('');
  const line = (middle: string): string =>
    `2026-03-04T06:06:07.089+01:00  INFO 77 --- ${middle} ${'a.B'.padEnd(40)} : x : y`;
  const lines = ['[           main]', '[shop] [           main] [ab-cd]', '[shop] [           main] [     ]'].map(line);
  const event = { time: TIME, level: 'info', pid: 77, thread: 'main', logger: 'a.B', message: 'x : y' };
  for (const logFormat of [console, undefined]) {
    assert.deepEqual(recordsOf('logback', logFormat, ...lines), [
      event,
      { ...event, fields: { application_name: 'shop', correlation_id: 'ab-cd' } },
      { ...event, fields: { application_name: 'shop' } },
    ]);
  }
});

test('a pattern may be pasted with the config around it', () => {
  for (const pasted of [
    'log4j.appender.A.layout.ConversionPattern=%d "%p" <%m>%n',
    'appender.rolling.filePattern = a-%d.log\r\nappender.rolling.layout.pattern = %d "%p" \\\r\n  <%m>%n\r\n',
    '<PatternLayout pattern="%d &quot;%p&quot; &lt;%m&gt;%n"/>',
    '<param name="ConversionPattern" value=\'%d "%p" &lt;%m>%n\' />',
    '<encoder>\n  <!-- <pattern>%m</pattern> -->\n  <pattern>\n <![CDATA[%d "%p" <%m>%n]]>\n</pattern>\n</encoder>',
    'pattern="%d &quot;%p&quot; &lt;%m&gt;%n"',
    'pattern: "%d \\"%p\\" <%m>%n"',
    '\'%d "%p" <%m>%n\'',
  ]) {
    assert.deepEqual(
      recordsOf('log4j2', pasted, `${AT} "INFO" <a>`),
      [{ time: TIME, level: 'info', message: 'a' }],
      pasted,
    );
  }
});

test('a broken pattern is refused with its cause', () => {
  assertRefused('log4j', '%d{ISO8601 %m', /%d\{ISO8601 %m lacks its closing \}/);
  assertRefused('logback', '%red(%m', /lacks its closing \)/);
  assertRefused('log4j', '%m 100% done', /Write %% for a percent sign/);
  assertRefused('log4j', 'combined', /no specifier/);
  assertRefused('logback', '${LOG_PATTERN}', /\$\{LOG_PATTERN\} stands for a part of the pattern/);
  assertRefused('log4j', 'a.pattern=%m\nb.pattern=%p %m', /2 patterns/);
  assertRefused('log4j2', `${'%red{'.repeat(99)}%m${'}'.repeat(99)}`, /nests more than/);
  assertRefused('catalina', '%m', /takes no logFormat/);
});

test("catalina: translated levels, and Debian's form", () => {
  assert.deepEqual(
    recordsOf(
      'catalina',
      undefined,
      '04-Mar-2026 05:06:07.089 信息 [main] a.B.<init> c',
      '[2026-03-04 05:06:07] [crit] d',
    ),
    [
      { time: TIME, level: '信息', thread: 'main', class: 'a.B', function: '<init>', message: 'c' },
      { time: '2026-03-04T05:06:07.000Z', level: 'crit', message: 'd' },
    ],
  );
});
