// For tests and the README's picture: a made-up shop with a day of traffic, in which one upstream fails for a while.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import type { TestContext } from 'node:test';
import { Rig } from '../../shared/testing/rig.ts';
import { combinedLine, seededRandom, visit } from '../../shared/testing/traffic.ts';
import { waitFor } from '../../shared/testing/wait.ts';

const MINUTE_MS = 60_000;
const MINUTES = 24 * 60;
/** The step of a day's chart. */
const STEP_MINUTES = 15;
const FORMAT =
  '$remote_addr - $remote_user [$time_local] "$request" $status $body_bytes_sent "$http_referer" "$http_user_agent" ' +
  '$request_time $upstream_addr $request_id';
const URLS = '/ /shop/items/N /api/basket /api/pay /app.js /api/search /api/orders/N /api/export /help'.split(' ');
const BOTS = ['Mozilla/5.0 (compatible; Googlebot/2.1)', 'Mozilla/5.0 (compatible; bingbot/2.0)', 'curl/8.5.0'];

/** It lasts from and to so many minutes ago. */
export const OUTAGE = {
  from: 450,
  to: 405,
  route: '/api/pay',
  upstream: '10.0.0.21:9000',
  exception: 'java.net.SocketTimeoutException',
};
/** This route fails half of the time, so over the whole day it has more errors than the outage's. */
export const ALWAYS_FAILING = '/api/export';

export interface Shop {
  rig: Rig;
  requests: number;
  serverErrors: number;
  events: number;
}

function* minuteOfTraffic(ago: number, now: number): Generator<{ line: string; status: number; event?: string }> {
  const below = seededRandom(ago);
  const skewed = (limit: number): number => below(1 + below(limit));
  const isOutage = ago <= OUTAGE.from && ago > OUTAGE.to;
  for (let left = Math.round(22 - 12 * Math.cos((MINUTES - ago) / 250)) + below(8); left > 0; left--) {
    const n = 100 * ago + left;
    const request = visit(n, new Date(now - ago * MINUTE_MS + below(MINUTE_MS)));
    const pattern = URLS[skewed(URLS.length)] ?? '';
    const isPayment = pattern === OUTAGE.route;
    const timesOut = isOutage && isPayment;
    // The tests' traffic has more errors than a real site.
    if (below(request.status > 500 ? 20 : 2) > 0) request.status = 200;
    if (pattern === ALWAYS_FAILING && below(2) === 0) request.status = 500;
    if (timesOut) request.status = 504;
    request.url = pattern.replace('N', String(below(5000)));
    request.referer = `https://shop.example.org${['/', '/shop', '/help'][skewed(3)]}`;
    // These addresses are reserved for documentation.
    request.ip = `203.0.113.${(skewed(60) * 37 + 8) % 255}`;
    if (request.ua.startsWith('curl')) request.ua = BOTS[skewed(BOTS.length)] ?? '';
    const milliseconds = timesOut ? 1000 + below(20) : (8 + skewed(100)) * (pattern === '/api/search' ? 5 : 1);
    const upstream = isPayment ? OUTAGE.upstream : `10.0.0.1${below(3)}:8080`;
    const id = createHash('md5').update(String(n)).digest('hex');
    const logged = (text: string): string => `${request.time.toISOString().slice(0, 23).replace('T', ' ')} ${text}`;
    const failure = (type: string): string =>
      logged(`ERROR shop.Api request ${id} failed\n${type}: no reply\n\tat shop.Api.handle(Api.java:41)`);
    let event = isPayment ? logged(`INFO shop.Payments request ${id} paid`) : undefined;
    if (request.status === 500) event = failure('java.lang.IllegalStateException');
    if (timesOut) event = failure(OUTAGE.exception);
    yield { line: `${combinedLine(request)} ${milliseconds / 1000} ${upstream} ${id}`, status: request.status, event };
  }
}

/** Starts a collector with the sites `main`, which is the shop, and `blog`, which has no records. */
export async function startShop(t: TestContext): Promise<Shop> {
  const rig = await Rig.create(t);
  const parse = { logType: 'log4j', logFormat: '%d{yyyy-MM-dd HH:mm:ss.SSS} %p %c %m%n', timeZone: 'UTC' };
  const web = { id: 'agent', type: 'agent' };
  rig.collector.websites = [
    { id: 'main', name: 'shop.example.org', logFormat: FORMAT, sources: [web, { id: 'app', type: 'agent', parse }] },
    { id: 'blog', name: 'blog.example.org', sources: [web] },
  ];
  await rig.startCollector();
  // The traffic ends with a step, so the chart's bars are the same at any time of day.
  const now = Date.now() - (Date.now() % (STEP_MINUTES * MINUTE_MS));
  // The oldest steps stay empty, so that all records remain within the last 24 hours while a test runs.
  const length = MINUTES - 2 * STEP_MINUTES;
  const traffic = Array.from({ length }, (_, at) => [...minuteOfTraffic(length - at, now)]).flat();
  const events = traffic.flatMap(({ event }) => event ?? []);
  assert.ok((await rig.post(traffic.map(({ line }) => line))).ok);
  assert.ok((await rig.post(events.join('\n').split('\n'), 'app')).ok);
  // The last event is stored only when no more of its lines have come for a while.
  await waitFor('the last event', async () => {
    const { count } = (await (await rig.fetch('/api/records?count')).json()) as { count: number };
    return count === traffic.length + events.length;
  });
  const serverErrors = traffic.filter(({ status }) => status >= 500).length;
  return { rig, requests: traffic.length, serverErrors, events: events.length };
}

/** The middles of the outage's first and last bars in a chart of the last 24 hours, as shares of its width. */
export const OUTAGE_IN_CHART = [OUTAGE.from - STEP_MINUTES / 2, OUTAGE.to + STEP_MINUTES / 2].map(
  (ago) => (MINUTES - ago) / (MINUTES + STEP_MINUTES),
);
