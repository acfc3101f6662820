// The fast path against the general matcher: the same bytes, rejects and state, call by call.
import assert from 'node:assert/strict';
import { isIPv4 } from 'node:net';
import { test } from 'node:test';
import fc from 'fast-check';
import { ConfigError } from '../../../shared/errors.ts';
import { trafficLines } from '../../../shared/testing/traffic.ts';
import { TEST_CONTEXT } from '../../testing/parse.ts';
import { ENVELOPE_KINDS } from '../envelope/formats.ts';
import { Grammar } from '../grammar.ts';
import { createParser } from '../parser.ts';
import { cri, docker, syslog } from '../testing/envelopes.ts';
import { madeUpFormat } from '../testing/formats.ts';
import { FUZZ_SCALE, FUZZ_SEED, LogMaker } from '../testing/made-up.ts';
import { EXAMPLES, SETTINGS } from '../testing/samples.ts';
import type { Locator, ParseContext, Parsed, Parser, ParserState, ParseSettings } from '../types.ts';

const LINES = 1000;

const geo = (city: string | number): Buffer => Buffer.from(`,"geo":${JSON.stringify({ city })}`);
const locator: Locator = {
  ofIPv4: (address) => (address % 2 ? geo(address) : undefined),
  ofText: (text) =>
    isIPv4(text) ? locator.ofIPv4(Buffer.from(text.split('.').map(Number)).readUInt32BE()) : geo(text),
};

const contexts = fc.record(
  {
    zone: fc.constantFrom('Europe/Berlin', 'Asia/Kathmandu'),
    arrival: fc.constant(Date.UTC(2026, 9, 25, 1, 10, 20, 345)),
    domains: fc.constant(['shop.example', 'example.org']),
    maxLineBytes: fc.constantFrom(120, 256 * 1024),
    locator: fc.constant(locator),
    origin: fc.constant({ site: 'a"', source: 'b', agent: 'é', file: '/var/log/pods/shop_web-0_1a/nginx/0.log' }),
  },
  { requiredKeys: [] },
);

function parsersFor(settings: ParseSettings): { fast: Parser; general: Parser } {
  const fast = createParser(settings, { fastPath: true, hints: false });
  fast.warmUp();
  return { fast, general: createParser(settings, { fastPath: false, hints: false }) };
}

/** All that the batches gave, whatever the places at which the parser chose to pause. */
function outcomeOf(parser: Parser, batches: Buffer[], given: Partial<ParseContext>): unknown[] {
  const context = { ...TEST_CONTEXT, ...given };
  const days: Record<string, string[]> = {};
  const [rejects, states]: [unknown[], unknown[]] = [[], []];
  let state: ParserState = {};
  let [lines, filtered] = [0, 0];
  const take = (parsed: Parsed): number => {
    for (const run of parsed.records) {
      const records = run.bytes.toString('latin1').split('\n');
      assert.equal(records.length - 1, run.lines);
      days[run.day] = (days[run.day] ?? []).concat(records.slice(0, -1));
    }
    for (const reject of parsed.rejects) rejects.push({ ...reject, line: reject.line + lines });
    [state, lines, filtered] = [parsed.state, lines + parsed.lines, filtered + parsed.filtered];
    return parsed.consumed;
  };
  for (const batch of batches) {
    for (let at = 0; at < batch.length; ) at += take(parser.parse(batch.subarray(at), state, context));
    states.push(state);
  }
  take(parser.flush(state, context));
  return [days, rejects, states, lines, filtered];
}

function assertSame(parsers: ReturnType<typeof parsersFor>, log: Buffer, context: Partial<ParseContext> = {}): void {
  const cut = log.indexOf(0x0a, log.length >> 1) + 1;
  const batches = [log.subarray(0, cut), log.subarray(cut)];
  assert.deepEqual(outcomeOf(parsers.fast, batches, context), outcomeOf(parsers.general, batches, context));
}

test('on damaged lines of every dialect, it gives what the general matcher gives', () => {
  for (const [index, settings] of SETTINGS.entries()) {
    const parsers = parsersFor(settings);
    const samples = EXAMPLES[index]?.log.split('\n').filter((line) => !line.startsWith('#Fields'));
    const same = fc.property(fc.noShrink(fc.nat()), contexts, (seed, context) =>
      assertSame(parsers, new LogMaker(settings, seed).log(80, samples), context),
    );
    assert.doesNotThrow(
      () => fc.assert(same, { seed: FUZZ_SEED + index, numRuns: 4 * FUZZ_SCALE }),
      JSON.stringify(settings),
    );
  }
});

test('and so it does for made-up formats', () => {
  const more = fc.constantFrom<ParseSettings>({}, {}, {}, { encoding: 'gbk' }, { timeLayout: '02.01.06 3:04:05 PM' });
  const same = fc.property(madeUpFormat, more, fc.noShrink(fc.nat()), contexts, (format, rest, seed, context) => {
    const settings = { ...format, ...rest };
    try {
      assertSame(parsersFor(settings), new LogMaker(settings, seed).log(120), context);
    } catch (error) {
      fc.pre(!(error instanceof ConfigError));
      throw error;
    }
  });
  fc.assert(same, { seed: FUZZ_SEED, numRuns: 150 * FUZZ_SCALE });
});

test('and for lines in envelopes, some of them damaged', () => {
  for (const [index, given] of SETTINGS.entries()) {
    const kind = ENVELOPE_KINDS[index % 3] ?? 'cri';
    const settings = { ...given, envelope: index % 4 ? 'auto' : kind };
    const parsers = parsersFor(settings);
    const samples = EXAMPLES[index]?.log.split('\n');
    const same = fc.property(fc.noShrink(fc.nat()), contexts, (seed, context) =>
      assertSame(parsers, new LogMaker(settings, seed).wrappedLog(kind, 120, samples), context),
    );
    assert.doesNotThrow(
      () => fc.assert(same, { seed: FUZZ_SEED + index, numRuns: 2 * FUZZ_SCALE }),
      JSON.stringify(settings),
    );
  }
});

const CLF = '203.0.113.7 - - [04/Mar/2026:05:06:07 +0100] "GET /a HTTP/1.1" 200 5';
const EVENT = '2026-03-04 05:06:07,089 [main] ERROR com.shop.Cart - failed';

const USUAL: [ParseSettings, string][] = [
  [{}, `${CLF} "-" "curl"`],
  [{}, `${CLF} "https://example.org/中文" "a \\x22b\\x22 \\xE4\\xB8\\xAD \\x01" "198.51.100.2, 10.0.0.1"\r`],
  [{}, '2001:db8::7 - jo ann [04/Mar/2026:05:06:07 +0100] "\\x16\\x03\\x01" 400 0 "-" "-"'],
  [
    { logFormat: '$msec $host $upstream_addr $upstream_response_time' },
    '1772600767.089 example.org a:1, b:2 : c 0.001, - : 1.5',
  ],
  [{ logFormat: '[$time_iso8601] "$http_x_forwarded_for"' }, '[2026-03-04T05:06:07Z] "198.51.100.2, 10.0.0.1"'],
  [{ logType: 'apache' }, `example.org:443 ${CLF} "-" "a \\"b\\""`],
  [{}, `example.org ${CLF.replace('.7', '.7, 10.0.0.1')} "-" "curl" 0.245 0.240`],
  [{ logType: 'apache' }, `example.org ${CLF} "-" "curl" "198.51.100.2, 10.0.0.1" 128 512`],
  [{ logType: 'traefik' }, `${CLF} "-" "curl" 7 "web@docker" "http://10.0.0.2:80" 12ms`],
  [
    { logType: 'aws-s3' },
    '0a shop [04/Mar/2026:05:06:07 +0000] ::1 - 7C REST.GET.OBJECT a "GET /a HTTP/1.1" 200 - 5 5 2 1 "-" "curl" -',
  ],
  [{ logType: 'python' }, '2026-03-04 05:06:07,089 - shop.cart - INFO - paid'],
  [{ logType: 'tomcat', logFormat: '%h %l %u %t "%r" %s %b %D' }, `${CLF} 79187`],
  [{ logType: 'iis' }, '#Fields: date time cs-uri-stem cs-uri-query cs(User-Agent)\n2026-03-04 05:06:07 /a b=1 c+d\r'],
  [{ logType: 'log4j' }, `${EVENT}\njava.io.IOException: "é"\n\n\tat com.shop.Cart.pay(Cart.java:42)`],
  [{ logType: 'logback' }, '2026-03-04T05:06:07.089Z  INFO 7 --- [shop] [           main] com.shop.Cart : paid'],
  [
    { logType: 'catalina' },
    '04-Mar-2026 05:06:07.089 INFO [main] org.apache.Catalina.start Failed\n\tat a.B.c(B.java:1)',
  ],
  [
    {},
    docker(`${CLF} "/?a=1&b=<é>" "curl"\r\n`)
      .replace('&', '\\u0026')
      .replace(',"time"', ',"attrs":{"tag":"web"},"time"'),
  ],
  [{}, `${CLF} "-" "curl" c="a rt=1.0" rt=0.245 ua="10.0.0.2:80" us=200 urt=0.100, 0.140`],
  [{ logType: 'apache' }, `${CLF} "-" "curl" 128 0.245`],
  [{}, cri(CLF)],
  [{}, syslog(CLF)],
  [{}, `<190>1 2026-03-04T05:06:07.1+01:00 web1 nginx 7 - [a b="c"] ${CLF}`],
  [{ logFormat: '$status $uri' }, `2026-03-04T05:06:07.123456+01:00 web1 nginx: 200 /a`],
  [{ logType: 'log4j' }, `${docker(`${EVENT}\n`)}\n${docker('\tat a.B.c(B.java:1)\n')}`],
  [{ logType: 'logback' }, `${cri('05:06:07.089 [main] INFO  Cart - paid')}\n${cri('\tat a.B.c(B.java:1)')}`],
];

test('usual lines never reach the general matcher', (t) => {
  const read = t.mock.method(Grammar.prototype, 'read');
  for (const [settings, sample] of USUAL) {
    const [, header, event] = /^(#.*\n|)(.*)$/s.exec(sample) ?? [];
    const parser = createParser(settings);
    const context = { ...TEST_CONTEXT, locator, domains: ['example.org'] };
    const [before] = outcomeOf(parser, [Buffer.from(header + `${event}\n`.repeat(LINES))], context);
    read.mock.resetCalls();
    const [days, rejects] = outcomeOf(parser, [Buffer.from(header + `${event}\n`.repeat(LINES))], context);
    assert.deepEqual([days, rejects], [before, []]);
    // The last event stays open, for the next batch. The first line in an envelope is read both with and without it.
    assert.ok(
      read.mock.callCount() <= (sample.includes('stdout') ? 7 : 5),
      `${read.mock.callCount()} slow lines for ${sample}`,
    );
  }
});

test('a line gets its own time when it starts like the time of the line before', () => {
  const parsers = parsersFor({ logType: 'log4j', logFormat: '%d{d MMM H:m}%X{mark} %p %m' });
  const event = (time: string): string => `${time} INFO paid\n`;
  const longer = ['4 Mar 5:1', '4 Mar 5:1', '4 Mar 5:12', '4 Mar 5:1', '4 March 5:1'].map(event).join('');
  const interrupted = `${event('4 Mar 5:1')}7x continues the event\n${event('4 Mar 5:1')}${event('7 Mar 5:1')}`;
  for (const log of [longer, longer.replaceAll('\n', '\r\n'), interrupted])
    assertSame(parsers, Buffer.from(log.repeat(6)));
});

test('timings after the combined format give the same, whatever stands between them', () => {
  const pieces = 'rt= urt= us= ua= upstream_addr= x= " " 0.245 0.245 128 200 - 10.0.0.2:80 ms é , ; \\"'.split(' ');
  const extra = fc.array(fc.constantFrom(...pieces, ' ', ' ', ' ', ', '), { maxLength: 12 });
  const lines = fc.sample(extra, { seed: FUZZ_SEED, numRuns: 1500 * FUZZ_SCALE });
  assertSame(parsersFor({}), Buffer.from(lines.map((one) => `${CLF} "-" "curl" ${one.join('')}\n`).join('')));
});

test('a format of any allowed length works', () => {
  for (const count of [250, 590, 990]) {
    const logFormat = Array.from({ length: count }, (_, index) => `$v${index}`).join(' and ');
    assertSame(parsersFor({ logFormat }), Buffer.from(`${Array(count).fill('x').join(' and ')}\n`.repeat(4)));
  }
});

test('other encodings give the same, valid or not', () => {
  const log = new LogMaker({ logType: 'log4j' }, FUZZ_SEED).log(3000 * FUZZ_SCALE);
  for (const encoding of ['gbk', 'shift_jis', 'big5', 'euc-kr', 'windows-1252', 'iso-2022-jp']) {
    assertSame(parsersFor({ logType: 'log4j', encoding }), log, { maxLineBytes: 4300 });
  }
  const wide = Buffer.from(`${log}\ud800\n\u0a41\u4100${trafficLines(0, 6000)}`, 'utf16le');
  const { fast, general } = parsersFor({});
  const context = { encoding: 'utf-16le' } as const;
  assert.deepEqual(outcomeOf(fast, [wide], context), outcomeOf(general, [wide], context));
});

test('batches, lines and events that are larger than its memory', () => {
  const long = (length: number, unit: string): string => `${CLF} "-" "${unit.repeat(length / unit.length)}"\n`;
  const lines = [60_000, 65_450, 70_000].flatMap((length) => ['\x1b', '\\"', 'a'].map((unit) => long(length, unit)));
  assertSame(parsersFor({}), Buffer.from(trafficLines(0, 5000) + lines.join('').repeat(4)));
  assertSame(parsersFor({ logFormat: '$status' }), Buffer.from('200\n'.repeat(70_000)));
  const traces = [10, 600, 700, 11_000, 1].map((count) => `${EVENT}\n${`\t${'x'.repeat(98)}\n`.repeat(count)}`);
  assertSame(parsersFor({ logType: 'log4j' }), Buffer.from(traces.join('').repeat(2)));
});
