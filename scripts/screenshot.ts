// Makes docs/page.svg: Chromium prints the page of a real collector to PDF, and poppler turns the PDF into SVG.
//   apt-get install chromium poppler-utils
//   npm run build && node --import tsx scripts/screenshot.ts
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { test } from 'node:test';
import { dragAcross, openBrowser } from '../collector/web/testing.ts';
import { OUTAGE_IN_CHART, startShop } from '../collector/web/testing-shop.ts';
import { KEY } from '../shared/testing/rig.ts';
import { waitFor } from '../shared/testing/wait.ts';

const WIDTH = 1240;

// The test runner stops the browser and the collector afterwards.
await test('docs/page.svg is made', async (t) => {
  const browser = (await openBrowser(t)) ?? assert.fail('install chromium');
  const { rig } = await startShop(t);

  const page = await browser.newPage({ viewport: { width: WIDTH, height: 800 } });
  await page.emulateMedia({ media: 'screen' });
  await page.goto(`${rig.url}/#key=${KEY}`, { waitUntil: 'networkidle' });
  // The range begins before the outage and ends after it, as one that is dragged by hand does.
  const [from = 0, to = 0] = OUTAGE_IN_CHART;
  await dragAcross(page, [from - 0.01, to + 0.01]);
  await page.mouse.move(0, 0);
  await page.locator('.changes a').first().waitFor();
  await waitFor('all answers', async () => (await page.locator('[aria-busy=true]').count()) === 0);
  await page.evaluate('document.activeElement.blur()');
  // Chromium prints a canvas as shapes, not pixels, only if it is redrawn for the print. uPlot redraws at this event.
  await page.evaluate("addEventListener('beforeprint', () => dispatchEvent(new Event('dppxchange')))");
  // An opacity below 1 gives each canvas its own layer. Without that, the redraw erases the page behind the canvas.
  await page.evaluate("for (const { style } of document.querySelectorAll('canvas')) style.opacity = 0.999");
  // The picture ends below the first row of tables.
  const table = (await page.locator('.groups').first().boundingBox()) ?? assert.fail('the overview has no table');
  const height = Math.round(table.y + table.height) + 12;
  const pdf = await page.pdf({ width: WIDTH, height, pageRanges: '1', printBackground: true });

  const svg = execFileSync('pdftocairo', ['-svg', '-', '-'], { input: pdf, encoding: 'utf8' });
  assert.ok(!svg.includes('<image'), 'a part of the page was printed as pixels');
  // Two decimals are enough for a coordinate, and make the file smaller.
  const rounded = svg.replace(/ [dxy]="[^"]*"/g, (attribute) => attribute.replace(/(\.\d\d)\d+/g, '$1'));
  writeFileSync('docs/page.svg', rounded.replace('<defs>', "<title>The collector's page</title>\n<defs>"));
});
