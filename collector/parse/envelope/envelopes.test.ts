import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { parseAll, parseInBatches, TEST_CONTEXT } from '../../testing/parse.ts';
import { createParser } from '../parser.ts';
import { cri, docker, syslog, WRAPPED_AT } from '../testing/envelopes.ts';
import { EXAMPLES } from '../testing/samples.ts';
import type { ParseContext, ParseSettings } from '../types.ts';

const ACCESS = '203.0.113.7 - - [04/Mar/2026:05:06:07 +0000] "GET /a HTTP/1.1" 200 5 "-" "curl"';
const ERROR = '2026/03/04 05:06:07 [error] 7#7: no luck';
const LOG4J = { logType: 'log4j', logFormat: '%d %p %m%n' };
const START = '2026-03-04 05:06:07,089 ERROR';

function recordsOf(settings: ParseSettings, lines: string[], context: Partial<ParseContext> = {}) {
  const { records, rejects } = parseAll(settings, lines.join('\n'), context);
  assert.deepEqual(rejects, []);
  return records;
}

const textsOf = (settings: ParseSettings, lines: string[]) =>
  recordsOf(settings, lines).map(({ url, message }) => message ?? url);

test("every type's sample gives the same record in each envelope", () => {
  const wrappers = { docker: (line: string) => docker(`${line}\n`), cri, syslog };
  for (const { settings, log } of EXAMPLES) {
    if (settings.envelope || /^(?:\{"log"|\S+ stdout|\w{3} +\d+ [\d:]+ \S+ \S+: )/.test(log)) continue;
    const lines = log.trimEnd().split('\n');
    const bare = recordsOf(settings, lines, { arrival: WRAPPED_AT.getTime() });
    for (const [kind, wrap] of Object.entries(wrappers)) {
      // The JSON types read Docker's envelope itself, unless they are told not to.
      const envelope = kind === 'docker' && /json/.test(settings.logType ?? '') ? kind : undefined;
      const wrapped = recordsOf(
        { ...settings, envelope },
        lines.map((line) => wrap(line)),
      );
      assert.deepEqual(
        wrapped.map(({ fields, pid, ...keys }) => keys),
        bare.map(({ fields, pid, ...keys }) => keys),
        `${kind}: ${log}`,
      );
    }
  }
});

test('each form of envelope gives its fields, and its time where the line has none', () => {
  const sender = { syslog_host: 'web1', syslog_program: 'nginx' };
  const forms: [string, string, object | undefined][] = [
    [docker('200\n', 'stderr'), '05:06:09.123', { stream: 'stderr' }],
    [docker('200\r\n'), '05:06:09.123', { stream: 'stdout' }],
    [
      '{"log":"200\\n","stream":"stdout","attrs":{"tag":"a"},"time":"2026-03-04T05:06:09Z"}',
      '05:06:09.000',
      { stream: 'stdout', attrs: '{"tag":"a"}' },
    ],
    ['{"time": "2026-03-04T05:06:09.1Z", "stream": "stdout", "log": "200\\n"}', '05:06:09.100', { stream: 'stdout' }],
    ['2026-03-04T06:06:09.123456789+01:00 stdout F 200', '05:06:09.123', { stream: 'stdout' }],
    ['Mar  4 05:06:09 web1 nginx: 200', '05:06:09.000', sender],
    ['<190>Mar 04 05:06:09 web1 nginx[7]: 200', '05:06:09.000', { ...sender, syslog_pid: '7' }],
    ['Mar  4 05:06:09 nginx: 200', '05:06:09.000', { syslog_program: 'nginx' }],
    ['Mar  4 05:06:09 web1 web1 nginx: 200', '05:06:09.000', sender],
    ['Mar  4 05:06:09 web1 local7.info nginx: 200', '05:06:09.000', sender],
    [
      'Mar  4 05:06:09 2001:db8::7 docker/a1[7]: 200',
      '05:06:09.000',
      { syslog_host: '2001:db8::7', syslog_program: 'docker/a1', syslog_pid: '7' },
    ],
    ['2026-03-04T06:06:09.123456+01:00 web1 nginx: 200', '05:06:09.123', sender],
    ['2026-03-04T06:06:09+0100 web1 nginx: 200', '05:06:09.000', sender],
    ['<190>1 2026-03-04T05:06:09Z web1 nginx - - - \ufeff200', '05:06:09.000', sender],
    ['<190>1 2026-03-04T05:06:09Z web1 nginx - - -  200', '05:06:09.000', sender],
    ['<190>1 2026-03-04T05:06:09Z - - - ID1 [a@1 b="c\\] \\"d"][e f="g"] 200', '05:06:09.000', undefined],
  ];
  for (const [line, time, fields] of forms) {
    const expected = {
      time: `2026-03-04T${time}Z`,
      site: 'test',
      source: 'test',
      status: 200,
      ...(fields && { fields }),
    };
    // The later ones take the fast path.
    const { records, rejects, notices } = parseAll({ logFormat: '$status' }, `${line}\n`.repeat(25));
    assert.deepEqual([records, rejects, notices], [Array(25).fill(expected), [], []], line);
  }
});

test("a line's own time wins, and the envelope gives the date that it lacks", () => {
  assert.equal(recordsOf({}, [cri(ACCESS)])[0]?.time, '2026-03-04T05:06:07.000Z');
  assert.equal(
    recordsOf({ logType: 'logback' }, [cri('05:06:07.089 [main] INFO  Cart - paid')])[0]?.time,
    '2026-03-04T05:06:07.089Z',
  );
});

test("a kubelet's path gives the pod, and a line's own field keeps its name", () => {
  const pod = { stream: 'stdout', namespace: 'shop', pod: 'web-7d-x2', container: 'nginx-1' };
  const fieldsIn = (file: string, settings: ParseSettings = {}, line = ACCESS) =>
    recordsOf(settings, Array(25).fill(cri(line)), { origin: { ...TEST_CONTEXT.origin, file } }).at(-1)?.fields;
  assert.deepEqual(fieldsIn('/var/log/pods/shop_web-7d-x2_0a1b-2c/nginx-1/0.log'), pod);
  assert.deepEqual(fieldsIn('/host/pods/shop_web-7d-x2_0a1b-2c/nginx-1/3.log.20260304-050607.gz'), pod);
  assert.deepEqual(fieldsIn(`/var/log/containers/web-7d-x2_shop_nginx-1-${'0f'.repeat(32)}.log`), pod);
  assert.deepEqual(fieldsIn('/var/log/a_b_c.log'), { stream: 'stdout' });
  assert.deepEqual(fieldsIn('a.log', { logFormat: '$status $stream' }, '200 hls'), {
    stream: 'hls',
    stream_2: 'stdout',
  });
});

test('a line that the format reads whole stays whole, and says so once', () => {
  const line = docker('{"msg":"paid","level":"info"}\n');
  const { records, notices } = parseAll({ logType: 'json' }, `${line}\n${line}`);
  assert.deepEqual(
    records.map(({ message }) => message),
    Array(2).fill('{"msg":"paid","level":"info"}'),
  );
  assert.match(notices.join(), /^the lines have a Docker envelope.*set envelope to "docker"/);
  assert.deepEqual(textsOf({ logType: 'json', envelope: 'docker' }, [line]), ['paid']);
  assert.deepEqual(parseAll({ logType: 'json', envelope: 'none' }, line).notices, []);
  assert.deepEqual(
    recordsOf({ logRegex: '\\w+ +\\d+ \\S+ (?P<box>\\S+) .* (?P<status>200) .*' }, [syslog(ACCESS)])[0]?.fields,
    { box: 'web1' },
  );
});

test("but not where that would put the envelope's text into a value", () => {
  const settings = { logType: 'apache', logFormat: '%h %l %u %t "%r" %>s %b "%{Referer}i" "%{User-Agent}i"' };
  const other = syslog('session opened', 'CRON[1]');
  for (const line of [cri(ACCESS), syslog(ACCESS).replace(' 4', '14')]) {
    const { records } = parseAll(settings, `${`${other}\n`.repeat(25)}${line}\n${line}`);
    assert.deepEqual(
      records.map(({ ip, user }) => [ip, user]),
      Array(2).fill(['203.0.113.7', undefined]),
    );
  }
});

test('`envelope` forces or forbids one', () => {
  const reasonOf = (envelope: string, line: string) => parseAll({ envelope }, line).rejects[0]?.reason ?? '';
  assert.match(reasonOf('none', cri(ACCESS)), /^stopped matching/);
  assert.match(reasonOf('cri', ACCESS), /has no CRI envelope/);
  assert.equal(reasonOf('CRI', `${cri(ACCESS)}\n\n`), '');
  assert.throws(
    () => createParser({ envelope: 'podman' }),
    /envelope "podman" is unknown: use one of auto, none, docker/,
  );
});

test('what a stream has shown under one format does not hold under the next', () => {
  const line = Buffer.from(docker(`${ACCESS}\n`));
  const { state } = createParser({}).parse(line, {}, TEST_CONTEXT);
  const { records, rejects } = createParser({ logType: 'json' }).parse(line, state, TEST_CONTEXT);
  assert.deepEqual([records.length, rejects], [1, []]);
});

test('a reject keeps its envelope, also when it was joined from parts', () => {
  const { rejects } = parseAll({}, [docker('so "odd"\n'), cri('o', 'P'), cri('dd'), syslog('odd')].join('\n'));
  assert.deepEqual(
    rejects.map(({ raw }) => raw),
    [docker('so "odd"\n'), cri('odd'), syslog('odd')],
  );
  assert.match(rejects[0]?.reason ?? '', /^inside the Docker envelope: stopped matching at column 3/);
});

test('parts and stack traces join apart for each stream, in order, wherever batches end', () => {
  const events = (name: string) =>
    fc
      .array(fc.nat(3), { minLength: 1, maxLength: 3 })
      .map((depths) =>
        depths.map((depth, n) => [`${name}${n} "é"`, ...Array(depth).fill(`\tat ${name}.run`)].join('\n')),
      );
  const choices = fc.infiniteStream(fc.nat(5));
  const whole = fc.property(fc.boolean(), events('out'), events('err'), choices, (isDocker, out, err, random) => {
    const next = (): number => random.next().value;
    const wrap = (text: string, isPart: boolean, stream: string): string =>
      isDocker ? docker(isPart ? text : `${text}\n`, stream) : cri(text, isPart ? 'P' : 'F', stream);
    const queues = Object.entries({ stdout: out, stderr: err }).map(([stream, messages]) =>
      messages
        .flatMap((message) => `${START} ${message}`.split('\n'))
        .flatMap((line) => {
          const cut = next() * 2;
          return cut > 5
            ? [wrap(line.slice(0, cut), true, stream), wrap(line.slice(cut), false, stream)]
            : wrap(line, false, stream);
        }),
    );
    let log = '';
    while (queues.some((queue) => queue.length > 0)) {
      const line = queues[next() % 2]?.shift() ?? queues.find((queue) => queue.length > 0)?.shift();
      log += `${line}\n${next() % 2 ? '|' : ''}`;
    }
    const { records, rejects } = parseInBatches(LOG4J, log.split('|'));
    const of = (stream: string) =>
      records.filter(({ fields }) => fields.stream === stream).map(({ message }) => message);
    assert.deepEqual([of('stdout'), of('stderr'), rejects], [out, err, []]);
    assert.deepEqual(parseAll(LOG4J, log.replaceAll('|', '')).records, records);
  });
  fc.assert(whole, { seed: 20260304, numRuns: 60 });
});

test('an error on stderr keeps its place among access lines, and its later lines', () => {
  const [access, stderr] = [cri(ACCESS), (text: string) => cri(text, 'F', 'stderr')];
  assert.deepEqual(textsOf({}, [access, stderr(ERROR), access, stderr('at all'), access]), [
    '/a',
    'no luck\nat all',
    '/a',
    '/a',
  ]);
  const many = Array(50).fill(access);
  assert.deepEqual(textsOf({}, [...many, stderr(ERROR), ...many]).indexOf('no luck'), 50);
});

test("in a syslog file, one program's line never joins another's event", () => {
  const lines = [
    syslog(`${START} a`, 'shop[1]'),
    syslog('session opened', 'CRON[2]'),
    syslog('#011at b#012#011at c', 'shop[1]'),
    '\tat d',
  ];
  const { records, rejects } = parseAll(LOG4J, lines.join('\n'));
  assert.deepEqual(
    [records.map(({ message }) => message), rejects.map(({ raw }) => raw)],
    [['a\n\tat b\n\tat c\n\tat d'], [lines[1]]],
  );
});

test("text that only looks like syslog's escapes stays as it is", () => {
  assert.deepEqual(textsOf(LOG4J, [syslog(`${START} order #0123, ticket #0331`)]), ['order #0123, ticket #0331']);
  assert.deepEqual(textsOf({ logType: 'json' }, [syslog('{"msg":"#012 #033aff"}')]), ['#012 #033aff']);
  assert.deepEqual(textsOf({}, [syslog(ACCESS.replace('/a', '/a#011'))]), ['/a#011']);
  assert.deepEqual(textsOf({ logFormat: '$uri\t$status' }, [syslog('/a#011200')]), ['/a']);
});

test('a character that a cut has split comes back whole', () => {
  const bytes = Buffer.from(`${START} 中`);
  const parts = [cri('', 'P'), bytes.subarray(0, -1), `\n${cri('')}`, bytes.subarray(-1)];
  assert.equal(parseAll(LOG4J, Buffer.concat(parts.map((part) => Buffer.from(part)))).records[0]?.message, '中');
});

test('a joined line over the limit is one reject with its size, and the next line is read', () => {
  const lines = [...Array(5).fill(cri('x'.repeat(100), 'P')), cri('x'), cri(ACCESS)];
  const { records, rejects } = parseAll({}, lines.join('\n'), { maxJoinedBytes: 250 });
  assert.deepEqual([records.length, rejects.map(({ raw, size }) => [raw, size])], [1, [[cri('x'.repeat(200)), 501]]]);
});

test('a part outlasts a pause, and is read as it is after a minute or at the end', () => {
  const parser = createParser({});
  const { state } = parser.parse(Buffer.from(docker(ACCESS)), {}, TEST_CONTEXT);
  const after = (seconds: number) => ({ ...TEST_CONTEXT, arrival: TEST_CONTEXT.arrival + seconds * 1000 });
  assert.deepEqual(parser.flush(state, after(59), 'pause').state, state);
  assert.equal(parser.flush(state, after(60), 'pause').records.length, 1);
  assert.equal(parser.flush(state, after(0)).records.length, 1);
  const busy = parser.parse(Buffer.from(docker(`${ACCESS}\n`, 'stderr')), state, after(60));
  assert.deepEqual([busy.records[0]?.lines, busy.state.open], [2, undefined]);
});

test('lines wait at most five seconds behind an event of another stream', () => {
  const parser = createParser({});
  const first = parser.parse(Buffer.from(`${cri(ERROR, 'F', 'stderr')}\n${cri(ACCESS)}`), {}, TEST_CONTEXT);
  const later = parser.parse(Buffer.from(cri(ACCESS)), first.state, {
    ...TEST_CONTEXT,
    arrival: TEST_CONTEXT.arrival + 5000,
  });
  assert.deepEqual([first.records, later.records[0]?.lines, later.state.open], [[], 3, undefined]);
});
