import { test } from 'node:test';
import { assertParses, FORWARDED } from './testing.ts';

const tabbed = (values: string): string => values.replaceAll(' ', '\t');

test('its escapes are undone and a plus stays, also under iis', () => {
  const log = [
    '#Fields: x-edge-location cs(Host) x-host-header cs-uri-stem cs-uri-query cs(User-Agent) x-forwarded-for time-taken',
    tabbed(`AAA1 d1.example example.com /a%2520b c=%2526+%5B%5D a%20(+b)%20%E4%B8%AD%0A ${FORWARDED.join(',%20')} 2`),
    tabbed('AAA1 d1.example - /a%20b c=%26 a%2520%2522b%2522 - 0.012'),
    tabbed('AAA1 d1.example - /a - My%2520App%20100% - 0.000'),
  ].join('\n');
  for (const logType of ['cloudfront', 'iis']) {
    assertParses(
      { logType },
      log,
      {
        host: 'example.com',
        url: '/a%20b?c=%26+[]',
        ua: 'a (+b) 中\\x0A',
        forwarded_for: FORWARDED,
        duration_ms: 2000,
      },
      { host: 'd1.example', url: '/a%20b?c=%26', ua: 'a "b"', duration_ms: 12 },
      { ua: 'My%20App 100%' },
    );
  }
});

test('with no #Fields line, the standard columns, or fewer or more', () => {
  const oldest = '2026-03-04 05:06:07 AAA1 512 203.0.113.7 GET d1.example /a 200 - curl b=1';
  const all = `${oldest} - Hit aGk= example.com https 90 0.012 - TLSv1.3 AES Hit HTTP/2.0 - - 4000 0.010 Hit text/html 500 - -`;
  const record = { time: '2026-03-04T05:06:07.000Z', ip: '203.0.113.7', url: '/a?b=1', status: 200, bytes: 512 };
  const newer = { ...record, host: 'example.com', request_id: 'aGk=', duration_ms: 12, protocol: 'HTTP/2.0' };
  assertParses(
    { logType: 'cloudfront' },
    tabbed([oldest, all, `${all} more`].join('\n')),
    { ...record, host: 'd1.example' },
    { ...newer, 'fields.sc-content-len': '500' },
    { ...newer, 'fields.extra': 'more' },
  );
});
