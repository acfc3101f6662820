// An operator's way through the page during an incident, by clicks alone.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import type { Locator } from 'playwright-core';
import { KEY } from '../../shared/testing/rig.ts';
import { waitFor } from '../../shared/testing/wait.ts';
import { dragAcross, openBrowser } from './testing.ts';
import { ALWAYS_FAILING, OUTAGE, OUTAGE_IN_CHART, startShop } from './testing-shop.ts';

async function shows(locator: Locator, wanted: string | RegExp): Promise<void> {
  await locator.filter({ hasText: wanted }).waitFor();
}

test('an outage is traced on the page', async (t) => {
  const browser = await openBrowser(t);
  if (!browser) return;
  const { rig, requests, serverErrors, events } = await startShop(t);
  const page = await browser.newPage({ viewport: { width: 1280, height: 900 } });
  const faults: string[] = [];
  page.on('pageerror', (error) => faults.push(error.message));
  const region = (name: string): Locator => page.getByRole('region', { name, exact: true });
  const link = (name: string | RegExp, within: Pick<Locator, 'getByRole'> = page): Locator =>
    within.getByRole('link', { name, exact: true });
  const leader = (table: string): Locator => region(table).getByRole('rowheader').first();
  const figures = page.locator('.figures');
  const rows = page.locator('.records summary');
  const firstPage = (): Promise<unknown> => page.goto(rig.url);
  await page.goto(`${rig.url}/#key=${KEY}`);

  await t.test('requests and log events are counted apart', async () => {
    const share = Number(((100 * serverErrors) / requests).toFixed(1));
    await shows(figures, `Requests${requests.toLocaleString('en-US')} Server errors${share}%`);
    await shows(figures, `Log events${events.toLocaleString('en-US')} `);
    const colours = await page
      .locator('.legend')
      .evaluateAll((legends) =>
        legends.map((legend) => [...legend.querySelectorAll('i')].map((mark) => mark.style.background)),
      );
    assert.deepEqual([colours[0].length, colours.at(-1).length], [4, 2]);
    assert.ok(colours.at(-1).every((colour) => !colours[0].includes(colour)));
  });

  await t.test('tables sort by each figure, and a value can be left out', async () => {
    await shows(leader('Routes'), ALWAYS_FAILING);
    await link('p95', region('Routes')).click();
    await shows(leader('Routes'), '/api/search');
    await link('Count', region('Routes')).click();
    await shows(leader('Routes'), /^\/×$/);
    await link('Leave out /', region('Routes')).click();
    await shows(leader('Routes'), '/shop/items/:id');
    await shows(leader('Bots'), 'Googlebot');
    await shows(leader('Exceptions'), 'java.lang.IllegalStateException');
  });

  await t.test('a legend narrows the figures, the tables and the records', async () => {
    await firstPage();
    await link('5xx').click();
    await shows(figures, `Requests${serverErrors} Server errors100%`);
    await region('Exceptions').waitFor({ state: 'detached' });
    await link('Records').click();
    await shows(page.locator('.chart h2'), `${serverErrors} records`);
  });

  await t.test('a drag names the route, the upstream and the exception, and a click narrows to them', async () => {
    await firstPage();
    await dragAcross(page, OUTAGE_IN_CHART);
    const failing = region('Failing more often').getByRole('link');
    await failing.first().waitFor();
    const named = (await failing.allTextContents()).map((text) => text.split(' ').slice(0, 2).join(' '));
    assert.deepEqual(named.sort(), [`route ${OUTAGE.route}`, `upstream ${OUTAGE.upstream}`]);
    await shows(region('More common').getByRole('link'), `exception ${OUTAGE.exception}`);
    await failing.filter({ hasText: OUTAGE.upstream }).click();
    await waitFor('one route to be left', async () => (await region('Routes').getByRole('rowheader').count()) === 1);
    await shows(leader('Routes'), OUTAGE.route);
  });

  await t.test('a record leads to the lines around it, and to the records with its request id', async () => {
    await link('5xx').click();
    await link('Records').click();
    await rows.first().click();
    const id = (await page.locator('.values div', { hasText: 'request_id' }).locator('dd').textContent()) ?? '';
    await link('Lines around it').click();
    const centre = page.locator('.records [aria-current] summary');
    await shows(centre, new RegExp(`504agent \\w+ ${OUTAGE.route}`));
    await shows(rows, `app request ${id} failed`);
    assert.equal(await rows.count(), 100);
    await centre.click();
    await link('All records with its request id').click();
    await shows(page.locator('.chart h2'), '2 records');
    assert.deepEqual((await page.locator('.records .tag').allTextContents()).sort(), ['504', 'error']);
  });

  await t.test('a search with no match says where there is one', async () => {
    await page.getByLabel('Site').selectOption('blog');
    await page.getByText('No records match in blog.example.org').waitFor();
    await link('shop.example.org (2)').click();
    await shows(page.locator('.chart h2'), '2 records');
    await link('15m').click();
    await shows(page.locator('.empty'), 'At other times there is a match in shop.example.org (2)');
  });

  await t.test('a percentile leads to the slow requests, and a text from a row to its records', async () => {
    await page.goto(`${rig.url}/?where=status%3D504`);
    await link(/^≈ 1 s$/, figures)
      .last()
      .click();
    await link(/^Remove duration_ms>=9\d\d$/).waitFor();
    await page.goto(`${rig.url}/?view=records&grep=POST+/api/pay`);
    await link('Search for the method and the URL apart').click();
    await shows(rows.first(), 'POST /api/pay');
  });

  await t.test('no figure is alone in a row, and nothing is wider than the window', async () => {
    for (const query of ['', '?where=status%3D5xx', '?where=status!%3D&grep=pay', '?where=status%3D']) {
      await page.goto(`${rig.url}/${query}`);
      await region(query.endsWith('%3D') ? 'Exceptions' : 'Routes').waitFor();
      for (const width of [360, 800, 1120]) {
        await page.setViewportSize({ width, height: 800 });
        const tops = await figures.locator('dt').evaluateAll((all) => all.map((one) => one.offsetTop));
        assert.ok(
          tops.every((top) => tops.indexOf(top) !== tops.lastIndexOf(top)),
          `${query} at ${width}: ${tops}`,
        );
        assert.ok(await page.evaluate(`document.documentElement.scrollWidth <= ${width}`), `${query} at ${width}`);
      }
    }
  });

  assert.deepEqual(faults, []);
});
