// Makes docs/page.svg: Chromium prints the page of a real collector to PDF, and poppler turns the PDF into SVG.
//   apt-get install chromium poppler-utils
//   npm run build && node --import tsx scripts/screenshot.ts
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { test } from 'node:test';
import { openBrowser } from '../collector/web/testing.ts';
import { KEY, Rig } from '../shared/testing/rig.ts';
import { combinedLine, seededRandom, visit } from '../shared/testing/traffic.ts';

const WIDTH = 1240;
const FORMAT =
  '$remote_addr - $remote_user [$time_local] "$request" $status $body_bytes_sent "$http_referer" "$http_user_agent" $request_time';
const URLS = '/ /api/basket /shop/lamps /app.js /api/search /shop /account /checkout /help /about'.split(' ');
const MINUTES = 24 * 60;

/** A day of made-up requests that is busiest in its middle, with an outage of half an hour. */
function shopLog(): string[] {
  const below = seededRandom(1);
  const skewed = (limit: number): number => below(1 + below(1 + below(limit)));
  const lines: string[] = [];
  for (let minute = 0; minute < MINUTES; minute++) {
    const outage = minute > 1000 && minute < 1030;
    for (let left = 22 - 14 * Math.cos(minute / 250) + below(8); left > 0; left--) {
      const request = visit(lines.length, new Date(Date.now() - (MINUTES - minute) * 60_000 + below(60_000)));
      // The tests' traffic has more errors than a real site.
      if (below(request.status > 500 ? 20 : 2) > 0) request.status = 200;
      if (outage && below(3) === 0) request.status = 502;
      request.url = URLS[skewed(URLS.length)] ?? '';
      request.referer = `https://shop.example.org${URLS[skewed(URLS.length)]}`;
      // These addresses are reserved for documentation.
      request.ip = `203.0.113.${(skewed(60) * 37 + 8) % 255}`;
      const milliseconds = (8 + 2 * skewed(200)) * (outage ? 3 : 1);
      lines.push(`${combinedLine(request)} ${milliseconds / 1000}`);
    }
  }
  return lines;
}

// The test runner stops the browser and the collector afterwards.
await test('docs/page.svg is made', async (t) => {
  const browser = (await openBrowser(t)) ?? assert.fail('install chromium');
  const rig = await Rig.create(t);
  const sources = [{ id: 'agent', type: 'agent' }];
  rig.collector.websites = [{ id: 'main', name: 'shop.example.org', logFormat: FORMAT, sources }];
  await rig.startCollector();
  await rig.post(shopLog());

  const page = await browser.newPage({ viewport: { width: WIDTH, height: 800 } });
  await page.emulateMedia({ media: 'screen' });
  await page.goto(`${rig.url}/#key=${KEY}`, { waitUntil: 'networkidle' });
  // Chromium prints a canvas as shapes, not pixels, only if it is redrawn for the print. uPlot redraws at this event.
  await page.evaluate("addEventListener('beforeprint', () => dispatchEvent(new Event('dppxchange')))");
  // An opacity below 1 gives each canvas its own layer. Without that, the redraw erases the page behind the canvas.
  await page.evaluate("for (const { style } of document.querySelectorAll('canvas')) style.opacity = 0.999");
  // The picture ends below the first row of top lists.
  const list = (await page.locator('.top').first().boundingBox()) ?? assert.fail('the overview has no top list');
  const height = Math.round(list.y + list.height) + 12;
  const pdf = await page.pdf({ width: WIDTH, height, pageRanges: '1', printBackground: true });

  const svg = execFileSync('pdftocairo', ['-svg', '-', '-'], { input: pdf, encoding: 'utf8' });
  assert.ok(!svg.includes('<image'), 'a part of the page was printed as pixels');
  // Two decimals are enough for a coordinate, and make the file smaller.
  const rounded = svg.replace(/ [dxy]="[^"]*"/g, (attribute) => attribute.replace(/(\.\d\d)\d+/g, '$1'));
  writeFileSync('docs/page.svg', rounded.replace('<defs>', "<title>The collector's page</title>\n<defs>"));
});
