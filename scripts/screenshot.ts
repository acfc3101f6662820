// Takes the README's screenshot, docs/page.png, of a real collector with made-up traffic. It needs Debian's chromium.
// With a folder, it takes every view there instead: wide and narrow, light and dark.
//   npm run build && node --import tsx scripts/screenshot.ts [FOLDER]
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { openBrowser } from '../collector/web/testing.ts';
import { KEY, Rig } from '../shared/testing/rig.ts';
import { combinedLine, seededRandom, visit } from '../shared/testing/traffic.ts';
import { waitFor } from '../shared/testing/wait.ts';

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
];
const TRACE = [
  'java.lang.IllegalStateException: the payment gateway did not answer',
  '\tat org.example.shop.Payments.charge(Payments.java:88)',
  '\tat org.example.shop.Checkout.submit(Checkout.java:41)',
  'Caused by: java.net.SocketTimeoutException: Read timed out',
  '\t... 12 more',
];
const MINUTES = 24 * 60;

/** A day that is busiest in the afternoon, with one bad half hour. */
function shopLog(): string {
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
        referer: REFERERS[skewed(4)] ?? '',
        ip: visit(skewed(60)).ip,
        ua: visit(skewed(12)).ua,
      };
      lines.push(
        `${combinedLine({ ...usual, ...chosen, status })} ${((8 + 2 * skewed(200)) * (outage ? 3 : 1)) / 1000}`,
      );
    }
  }
  for (let n = 0; n < 14; n++) lines.push(n % 4 ? combinedLine(visit(n)) : 'upstream timed out while reading a reply');
  return `${lines.join('\n')}\n`;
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
  const log = shopLog();
  writeFileSync(rig.log, log);
  await rig.startCollector();
  rig.start('agent');
  await rig.post(applicationLog(), 'agent', 'app');
  await waitFor('the log to be stored', () => rig.rejects().length >= 14);

  const shots = folder ? Object.entries({ 'sign-in': '', ...VIEWS }) : [['overview', '']];
  for (const colorScheme of folder ? (['light', 'dark'] as const) : (['light'] as const)) {
    for (const width of folder ? [1240, 390] : [1240]) {
      const page = await browser.newPage({ colorScheme, viewport: { width, height: 800 } });
      for (const [name, query] of shots) {
        await page.goto(`${rig.url}/?${query}&shot=${name}${name === 'sign-in' ? '' : `#key=${KEY}`}`, {
          waitUntil: 'networkidle',
        });
        if (name?.startsWith('records')) await page.locator('.record summary').nth(1).click();
        const path = folder ? join(folder, `${name}-${width}-${colorScheme}.png`) : 'docs/page.png';
        await page.screenshot({ path, fullPage: folder !== undefined && !name?.startsWith('records') });
      }
    }
  }
});
