import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { parseAllWith } from '../testing/parse.ts';
import { createParser } from './parser.ts';
import { parserOfFormats } from './several-formats.ts';

const START = Date.UTC(2026, 11, 21, 10);
const FORMATS = ['$msec $bytes_sent $request_length', '$msec $request_length $bytes_sent'];
const seconds = (n) => `${START / 1000 + n}.500`;

test('two formats that fit the same lines are told apart by when the config changed', () => {
  const parser = parserOfFormats({}, [FORMATS[0], FORMATS[1], FORMATS[0]], []);
  const counts = fc.array(fc.nat(60), { minLength: 3, maxLength: 3 });
  const property = fc.property(counts, ([oldest, older, present]) => {
    const isSwapped = (n) => n >= oldest && n < oldest + older;
    const lines = Array.from(
      { length: oldest + older + present },
      (_, n) => `${seconds(n)} ${isSwapped(n) ? '2 1' : '1 2'}\n`,
    );
    const formatEnds = [undefined, START + (oldest + older) * 1000 + 1, START + oldest * 1000];
    const { records } = parseAllWith(parser, lines.join(''), { formatEnds });
    assert.deepEqual(
      records.map(({ bytes, request_bytes }) => [bytes, request_bytes]),
      lines.map(() => [1, 2]),
    );
  });
  fc.assert(property, { seed: 20, numRuns: 60 });
});

test('it says so while the server may still write the former format', () => {
  const parser = parserOfFormats({}, FORMATS, []);
  const noticesAt = (n, formatEnds) => parseAllWith(parser, `${seconds(n)} 1 2\n`, { formatEnds }).notices.join();
  assert.match(noticesAt(5, [undefined, START]), /fit the same lines/);
  assert.match(noticesAt(5, []), /fit the same lines/);
  assert.equal(noticesAt(-5, [undefined, START]) + noticesAt(2 * 86_400, [undefined, START]), '');
});

test("a line is read by any format that fits, and a format that can't be used spoils no other", () => {
  const parser = parserOfFormats({}, ['no variable', '$msec $status $request_time', '$msec $status'], ['$msec - $uri']);
  const text = `${seconds(1)} 200\nnonsense\n${seconds(2)} 404 0.25\n${seconds(3)} 500\n${seconds(4)} - /a\n`;
  const { records, rejects, notices } = parseAllWith(parser, text, {
    formatEnds: [undefined, undefined, START + 2000],
  });
  assert.deepEqual(
    records.map(({ status, duration_ms, url }) => [status ?? url, duration_ms]),
    [
      [200, undefined],
      [404, 250],
      [500, undefined],
      ['/a', undefined],
    ],
  );
  assert.deepEqual([rejects.map(({ raw }) => raw), notices], [['nonsense'], []]);
  assert.match(parser.warnings().join(), /can't be used, so its lines are rejects: logFormat has none/);
});

test('lines from before the log got its host get none', () => {
  const text = [1, 2, 3, 4].map((n) => `${seconds(n)} 1 2\n`).join('');
  const { records } = parseAllWith(parserOfFormats({}, [FORMATS[0]], []), text, { host: 'a', hostSince: START + 3000 });
  assert.deepEqual(
    records.map(({ host }) => host),
    [undefined, undefined, 'a', 'a'],
  );
});

test("a reject's reason is about the expected format", () => {
  const { rejects } = parseAllWith(parserOfFormats({}, ['$status|$uri'], ['$msec $uri [x]']), `${seconds(1)} /a [y]\n`);
  assert.match(rejects[0].reason, /expected "\|"/);
});

test('the given host goes to the records that have none, on the fast path too, and the domains apply to it', () => {
  const text = Array.from({ length: 100 }, (_, n) => `${seconds(n)} "${n % 2 ? 'own.example.org' : '-'}" 200\n`).join(
    '',
  );
  for (const logFormat of ['$msec "$http_host" $status', '$msec "$other" $status']) {
    for (const domains of [undefined, ['example.com'], ['example.org']]) {
      const [fast, plain] = [true, false].map((fastPath) =>
        parseAllWith(createParser({ logFormat }, { fastPath, hints: false }), text, {
          host: 'shop.example.com',
          domains,
        }),
      );
      assert.equal(JSON.stringify(fast), JSON.stringify(plain));
      const hosts = logFormat.includes('host') ? ['shop.example.com', 'own.example.org'] : ['shop.example.com'];
      const kept = hosts.filter((host) => !domains || host.endsWith(domains[0]));
      assert.deepEqual([...new Set(fast.records.map(({ host }) => host))], kept);
    }
  }
});
