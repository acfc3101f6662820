import { test } from 'node:test';
import { TEST_CONTEXT } from '../../../testing/parse.ts';
import { assertParses, type Expected } from '../../access/testing.ts';

const time = '2026-03-04T05:06:07.000Z';
const SECONDS = 1772600767;
const ip = '203.0.113.7';

function assertEvent(event: object, record: Expected): void {
  assertParses({ logType: 'json' }, JSON.stringify(event), record);
}

test('journald', () => {
  const event = {
    __REALTIME_TIMESTAMP: `${SECONDS}000000`,
    MESSAGE: 'up',
    PRIORITY: '3',
    _PID: '7',
    SYSLOG_IDENTIFIER: 'shop',
  };
  assertEvent(event, { time, message: 'up', level: 'error', pid: 7, logger: 'shop' });
  assertEvent({ ...event, _SOURCE_REALTIME_TIMESTAMP: `${SECONDS - 1}500000` }, { time: '2026-03-04T05:06:06.500Z' });
});

test('Cloudflare, in each of its notations for a time', () => {
  const request = { ClientIP: ip, ClientRequestHost: 'example.com', ClientRequestURI: '/a?b', EdgeResponseStatus: 200 };
  for (const EdgeStartTimestamp of [time, SECONDS, SECONDS * 1e9]) {
    assertEvent(
      { ...request, EdgeEndTimestamp: SECONDS + 9, EdgeStartTimestamp, OriginResponseStatus: 0 },
      { time, ip, host: 'example.com', url: '/a?b', status: 200, upstream_status: undefined },
    );
  }
});

test('Envoy, the clouds and OpenTelemetry', () => {
  assertEvent(
    { start_time: time, response_flags: '-', response_code: 503, duration: 12, downstream_remote_address: `${ip}:5` },
    { time, status: 503, duration_ms: 12, ip },
  );
  assertEvent(
    {
      insertId: 'a',
      timestamp: time,
      receiveTimestamp: SECONDS + 9,
      textPayload: 'up',
      httpRequest: { latency: '0.25s' },
    },
    { time, message: 'up', duration_ms: 250 },
  );
  assertEvent({ eventTime: time, eventName: 'GetObject' }, { time });
  assertEvent({ TimeGenerated: time, CallerIpAddress: ip }, { time, ip });
  assertEvent({ timeUnixNano: `${SECONDS}000000000`, body: { stringValue: 'up' } }, { time, message: 'up' });
  assertEvent({ timeUnixNano: '0', observedTimeUnixNano: `${SECONDS}000000000` }, { time });
});

test("as a last resort, one key that names the event's own time", () => {
  for (const name of ['log_time', 'eventTimestamp', 'time_utc', '_time', 'logged_at', 'request_time']) {
    assertEvent({ [name]: time }, { time, fields: undefined });
  }
  assertEvent({ timestamp_ms: SECONDS * 1000 }, { time });
  assertEvent({ date: '2026-03-04', time: '05:06:07' }, { time });
  assertEvent({ ts: SECONDS, log_time: '2020-01-01T00:00:00Z' }, { time });
});

test('a key that may be another moment is not the time', () => {
  for (const event of [
    { expires_time: time },
    { created_at: time },
    { start_time: time, duration: 3 },
    { order: { log_time: time } },
    { log_time: time, request_timestamp: time },
    { log_time: '2026-03-04' },
    { request_time: 0.5 },
  ]) {
    assertEvent(event, { time: new Date(TEST_CONTEXT.arrival).toISOString() });
  }
});
