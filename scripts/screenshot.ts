// Takes the README's screenshot, docs/page.svg, of a real collector with made-up traffic. It needs Debian's chromium.
// With a folder, it takes a PNG of every view there instead: wide and narrow, light and dark.
//   npm run build && node --import tsx scripts/screenshot.ts [FOLDER]
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';
import type { Browser } from 'playwright-core';
import { openBrowser } from '../collector/web/testing.ts';
import { INGEST_PATH } from '../shared/protocol.ts';
import { KEY, Rig } from '../shared/testing/rig.ts';
import { combinedLine, seededRandom, visit } from '../shared/testing/traffic.ts';
import { VERSION } from '../shared/version.ts';

const FORMAT =
  '$remote_addr - $remote_user [$time_local] "$request" $status $body_bytes_sent "$http_referer" "$http_user_agent" $request_time';
const URLS = [
  '/',
  '/api/v1/basket',
  '/shop/lamps',
  '/static/app.js',
  '/api/v1/search?q=desk',
  '/shop/chairs',
  '/account',
  '/checkout',
  '/help/returns',
  '/feed.xml',
  '/about',
];
const REFERERS = [
  'https://www.example.org/',
  'https://search.example/',
  'https://news.example/best-desks',
  'https://www.example.org/shop/lamps',
  'https://www.example.org/shop/chairs',
  'https://forum.example/t/home-office',
  'https://mail.example/',
  'https://www.example.org/account',
];
const TRACE = [
  'java.lang.IllegalStateException: the payment gateway did not answer',
  '\tat org.example.shop.Payments.charge(Payments.java:88)',
  '\tat org.example.shop.Checkout.submit(Checkout.java:41)',
  'Caused by: java.net.SocketTimeoutException: Read timed out',
  '\t... 12 more',
];
const COUNTRIES = '@ip-location-db/geo-whois-asn-country-mmdb/geo-whois-asn-country.mmdb';
const MINUTES = 24 * 60;

/** A day that is busiest in the afternoon, with one bad half hour. */
function shopLog(addressOf: (n: number) => string): string[] {
  const below = seededRandom(1);
  const skewed = (limit: number): number => below(1 + below(1 + below(limit)));
  const lines: string[] = [];
  for (let minute = 0; minute < MINUTES; minute++) {
    const outage = minute > 1000 && minute < 1030;
    for (let left = 22 - 14 * Math.cos(minute / 250) + below(8); left > 0; left--) {
      const usual = visit(lines.length, new Date(Date.now() - (MINUTES - minute) * 60_000 + below(60_000)));
      const status =
        outage && below(3) === 0
          ? 502
          : usual.status === 200 || below(usual.status > 500 ? 20 : 2)
            ? 200
            : usual.status;
      const chosen = {
        url: URLS[skewed(URLS.length)] ?? '',
        referer: REFERERS[skewed(REFERERS.length)] ?? '',
        ip: addressOf(skewed(60)),
        ua: visit(skewed(12)).ua,
      };
      lines.push(
        `${combinedLine({ ...usual, ...chosen, status })} ${((8 + 2 * skewed(200)) * (outage ? 3 : 1)) / 1000}`,
      );
    }
  }
  for (let n = 0; n < 14; n++) lines.push(n % 4 ? combinedLine(visit(n)) : 'upstream timed out while reading a reply');
  return lines;
}

function applicationLog(): string[] {
  return Array.from({ length: 600 }, (_, n) => {
    const time = new Date(Date.now() - (600 - n) * 140_000).toISOString().slice(0, -1);
    if (n % 23 === 1) return [`${time} ERROR org.example.shop.Checkout - Order ${n} failed`, ...TRACE];
    return `${time} ${n % 7 ? 'INFO org.example.shop.Orders - Order placed' : 'WARN org.example.shop.Stock - Stock is low'}`;
  }).flat();
}

const VIEWS = {
  overview: '',
  'overview-events': 'site=app',
  records: 'view=records&where=status>=400&grep=shop',
  'records-events': 'view=records&site=app&live=true',
  rejects: 'view=rejects',
  fleet: 'view=fleet',
  welcome: 'site=new',
  empty: 'since=2020-01-01T00:00Z&until=2020-01-02T00:00Z',
};

/** Reports as agents make them: one is well, one can't read a file, and one has fallen silent. */
async function reportFleet(rig: Rig): Promise<void> {
  const well = { file: '/var/log/nginx/access.log', unreadBytes: 0, heldBytes: 0, lostBytes: 0 };
  const error = "the file can't be read: add the agent's user to the group adm";
  for (const [agent, intervalMs, file] of [
    ['web-1', 3_600_000, well],
    ['web-2', 3_600_000, { ...well, unreadBytes: 48_200_000, lostBytes: 12_400, error }],
    ['web-3', 1, well],
  ] as const) {
    const route = { protocol: 1, type: 'report', agent, site: 'main', source: 'agent' };
    const body = JSON.stringify({ ...route, ...file, version: VERSION, intervalMs, fileCount: 1, files: [file] });
    const reply = await rig.fetch(INGEST_PATH, { method: 'POST', body });
    if (!reply.ok) throw new Error(await reply.text());
  }
}

async function traceOverview(browser: Browser, url: string): Promise<void> {
  const page = await browser.newPage({ viewport: { width: 1240, height: 800 } });
  const { outputFiles } = buildSync({
    entryPoints: ['collector/web/client/tracing/trace.ts'],
    bundle: true,
    write: false,
  });
  await page.addInitScript(outputFiles[0]?.text ?? '');
  await page.goto(`${url}/#key=${KEY}`, { waitUntil: 'networkidle' });
  const { y = 0, height = 0 } = (await page.locator('.top').first().boundingBox()) ?? {};
  writeFileSync('docs/page.svg', await page.evaluate<string>(`trace(${Math.round(y + height) + 12})`));
}

async function shootViews(browser: Browser, url: string, folder: string): Promise<void> {
  for (const colorScheme of ['light', 'dark'] as const) {
    for (const width of [1240, 390]) {
      const page = await browser.newPage({ colorScheme, viewport: { width, height: 800 } });
      for (const [name, query] of Object.entries({ 'sign-in': '', ...VIEWS })) {
        const key = name === 'sign-in' ? '' : `#key=${KEY}`;
        await page.goto(`${url}/?${query}&shot=${name}${key}`, { waitUntil: 'networkidle' });
        if (name.startsWith('records')) await page.locator('.record summary').first().click();
        const path = join(folder, `${name}-${width}-${colorScheme}.png`);
        await page.screenshot({ path, fullPage: !name.startsWith('records') });
      }
    }
  }
}

await test('screenshots', async (t) => {
  const folder = process.argv[2];
  const browser = await openBrowser(t);
  if (!browser) return;
  const rig = await Rig.create(t);
  const sources = [{ id: 'agent', type: 'agent' }];
  rig.collector.websites = [
    { id: 'main', name: 'shop.example.org', logFormat: FORMAT, sources },
    {
      id: 'app',
      name: 'Checkout service',
      logType: 'log4j',
      logFormat: "%d{yyyy-MM-dd'T'HH:mm:ss.SSS} %p %c - %m%n",
      timeZone: 'UTC',
      sources,
    },
    { id: 'new', name: 'blog.example.org', sources },
  ];
  rig.collector.system.geoDatabase = fileURLToPath(import.meta.resolve(COUNTRIES));
  await rig.startCollector();
  // The README shows addresses that belong to nobody, and so to no country.
  await rig.post(shopLog((n) => (folder ? visit(n).ip : `203.0.113.${(n * 37 + 8) % 255}`)));
  await rig.post(applicationLog(), 'agent', 'app');
  if (!folder) return traceOverview(browser, rig.url);
  await reportFleet(rig);
  await shootViews(browser, rig.url, folder);
});
