import { test } from 'node:test';
import { assertParses, type Expected } from './testing.ts';

const LINE = '192.0.2.1 - - [04/Mar/2026:05:06:07 +0000] "GET /a HTTP/1.1" 200 5 "-" "curl"';
const NONE = {
  ua: 'curl',
  duration_ms: undefined,
  request_bytes: undefined,
  upstream_ms: undefined,
  upstream_addr: undefined,
  upstream_status: undefined,
};

function assertTimings(extra: string, keys: Expected): void {
  const record = { ...NONE, ...keys, 'fields.extra': extra };
  for (const logType of ['nginx', 'apache']) assertParses({ logType }, `${LINE} ${extra}`, record);
  const forwarded = '"203.0.113.7, 10.0.0.1"';
  assertParses({}, `${LINE} ${forwarded} ${extra}`, record);
  assertParses({ logType: 'apache' }, `${LINE} ${forwarded} ${extra}`, {
    ...record,
    'fields.extra': `${forwarded} ${extra}`,
  });
}

test('named timings get their keys, quoted or not, and stay in fields.extra', () => {
  assertTimings('rt=0.245 uct="0.001" uht="0.200" urt="0.240"', {
    duration_ms: 245,
    upstream_ms: [240],
    'fields.upstream_connect_time': '0.001',
    'fields.upstream_header_time': '0.200',
  });
  assertTimings('rt=1.001 ua="10.0.0.2:80, unix:/s" us="502, 200" ut="0.100, 0.145" cs=-', {
    duration_ms: 1001,
    upstream_addr: ['10.0.0.2:80', 'unix:/s'],
    upstream_status: [502, 200],
    upstream_ms: [100, 145],
  });
  assertTimings('upstream_response_time=0.100, - : 0.5, request_time=0.6 upstream_addr=app request_length=90', {
    duration_ms: 600,
    upstream_ms: [100, null, 500],
    upstream_addr: ['app'],
    request_bytes: 90,
  });
  assertTimings('rt=0.1,urt=0.2;ua=10.0.0.2:80,10.0.0.3:80', {
    duration_ms: 100,
    upstream_ms: [200],
    upstream_addr: ['10.0.0.2:80', '10.0.0.3:80'],
  });
  assertTimings('rt=12ms urt="-"', { duration_ms: 12 });
});

test('a quoted timing is no X-Forwarded-For', () => {
  const none = { forwarded_for: undefined };
  assertTimings('"rt=0.245" "urt=0.240"', { duration_ms: 245, upstream_ms: [240] });
  assertParses({}, `${LINE} "rt=0.245"`, { ...none, duration_ms: 245, 'fields.extra': '"rt=0.245"' });
  assertParses({}, `${LINE} "0.245"`, { ...none, duration_ms: undefined, 'fields.extra': '"0.245"' });
});

test('a length and a time get their keys in either order', () => {
  for (const extra of ['128 0.245', '0.245 128']) assertTimings(extra, { duration_ms: 245, request_bytes: 128 });
});

test('a value whose unit or meaning is not known gets no key', () => {
  const bare = ['245', '0.245', '0.245 0.240', '128 512', '128 2.35', '128 0.245 7'];
  const named = ['rt=245', 'us=245', 'ua="curl/8"', 'start=0.245', 'x-rt=0.245', 'cookie="a rt=0.245"', 'rt=0.2x'];
  for (const extra of [...bare, ...named]) assertTimings(extra, {});
});
