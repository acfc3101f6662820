import assert from 'node:assert/strict';
import { readdirSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { type TestContext, test } from 'node:test';
import type { Page } from 'playwright-core';
import { KEY, Rig } from '../../shared/testing/rig.ts';
import { combinedLine, type Visit, visit } from '../../shared/testing/traffic.ts';
import { waitFor } from '../../shared/testing/wait.ts';
import { openBrowser } from './testing.ts';

const SCRIPT = "<script>document.title='run'</script><img src=x onerror=alert(1)>";
const PREFIX = '/logs';

const line = (n: number, change: Partial<Visit> = {}): string =>
  combinedLine({ ...visit(n, new Date()), status: 200, ...change });

async function rowsOf(page: Page, count: number): Promise<string[]> {
  const rows = page.locator('.records summary');
  await waitFor(`${count} rows`, async () => (await rows.count()) === count);
  return rows.allTextContents();
}

async function signIn(page: Page, key: string): Promise<void> {
  await page.getByLabel('Read key').fill(key);
  await page.keyboard.press('Enter');
}

async function start(t: TestContext): Promise<{ url: string; dataDir: string; post(lines: string[]): Promise<void> }> {
  const rig = await Rig.create(t);
  rig.collector.system.webBasePath = PREFIX;
  Object.assign(rig.collector.websites[0], { labels: { env: 'prod' }, drop: ['url=/dropped'], mask: { ip: 'prefix' } });
  rig.start('collector');
  await waitFor('the collector to answer', async () => (await rig.fetch(`${PREFIX}/healthz`)).ok);
  const post = async (lines: string[]): Promise<void> => {
    const body = JSON.stringify({ website_id: 'main', source_id: 'agent', lines });
    const headers = { 'content-type': 'application/json' };
    assert.equal((await rig.fetch(`${PREFIX}/api/ingest/logs`, { method: 'POST', body, headers })).status, 200);
  };
  return { url: rig.url + PREFIX, dataDir: rig.dataDir, post };
}

test('the page, in Chromium and under a path prefix', async (t) => {
  const browser = await openBrowser(t);
  if (!browser) return;
  const { url, dataDir, post } = await start(t);
  const page = await browser.newPage();
  const faults: string[] = [];
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('dialog', (dialog) => faults.push(`a dialog: ${dialog.message()}`));
  page.on('request', (request) => request.url().startsWith(url) || faults.push(`a request for ${request.url()}`));
  page.on('console', (message) => /Content.Security|Trusted/i.test(message.text()) && faults.push(message.text()));

  await t.test('asks for a key, refuses a wrong one, and shows the agent config while there is no data', async () => {
    const response = await page.goto(url);
    assert.match(response?.headers()['content-security-policy'] ?? '', /default-src 'none'; script-src 'sha256-/);
    await signIn(page, 'wrong');
    assert.match((await page.getByRole('alert').textContent()) ?? '', /key/);
    await signIn(page, KEY);
    const config = JSON.parse((await page.locator('.copyable pre').textContent()) ?? '');
    assert.deepEqual([config.server, config.websiteID], [url, 'main']);
    assert.ok(!(await page.content()).includes(KEY) && !page.url().includes(KEY));
  });

  await t.test('shows a hostile user agent as text, and finds its records', async () => {
    const usual = Array.from({ length: 120 }, (_, n) => line(n));
    await post([
      line(0, { url: '/dropped' }),
      ...usual,
      ...[1, 2, 3].map((n) => line(n, { ua: SCRIPT, status: 499 + n, url: `/hostile/${n}` })),
    ]);
    await page.reload();
    await page.locator('.plot canvas').first().waitFor();
    assert.match((await page.locator('.figures').textContent()) ?? '', /Requests123 Server errors2.4% 3/);
    await page.getByRole('region', { name: 'User agents' }).getByRole('link', { name: SCRIPT }).click();
    await page.getByRole('link', { name: 'Records', exact: true }).click();
    await rowsOf(page, 3);
    await page.locator('.records summary').first().press('Enter');
    await page.locator('.values').getByText(SCRIPT, { exact: true }).waitFor();
    const label = page.locator('.values div', { hasText: 'labels.env' }).getByRole('link', { name: 'prod' });
    assert.match(decodeURIComponent((await label.getAttribute('href')) ?? ''), /labels.env=prod/);
    assert.equal(await page.locator('main :is(script, img)').count(), 0);
    assert.equal(await page.title(), 'nginxpulse');
  });

  await t.test('pages, filters, and keeps its state in the address', async () => {
    await page.getByRole('link', { name: /^Remove ua=/ }).click();
    await rowsOf(page, 100);
    await page.getByRole('button', { name: 'Show older' }).click();
    await rowsOf(page, 123);
    await page.getByRole('searchbox').fill('status>=501 url~^/host');
    await page.keyboard.press('Enter');
    assert.match((await rowsOf(page, 2)).join(), /hostile\/3.*hostile\/2/);
    await page.getByRole('searchbox').fill('statsu=1');
    await page.keyboard.press('Enter');
    assert.match((await page.getByRole('alert').textContent()) ?? '', /did you mean status/);
    await page.getByRole('link', { name: /as text$/ }).click();
    await page.getByText('No records match').waitFor();
    await page.getByRole('searchbox').fill('HOSTILE/2 status<600 labels.env=prod protocol="HTTP/1.1"');
    await page.keyboard.press('Enter');
    assert.match((await rowsOf(page, 1)).join(), /hostile\/2/);
    for (let back = 0; back < 3; back++) await page.goBack();
    await page.reload();
    await rowsOf(page, 2);
  });

  await t.test('says why a masked address is not found', async () => {
    await page.getByRole('searchbox').fill('ip=203.0.113.77');
    await page.keyboard.press('Enter');
    await page.getByText(/cuts addresses to .* search for 203\.0\.113\.0/).waitFor();
    await page.goBack();
    await rowsOf(page, 2);
  });

  await t.test('follows new records that match', async () => {
    await page.getByRole('button', { name: 'Live' }).click();
    await page.getByText('New records appear at the top.').waitFor();
    await post([line(4, { url: '/hostile/fine' }), line(5, { url: '/hostile/new', status: 503 })]);
    assert.match((await rowsOf(page, 3))[0] ?? '', /hostile\/new/);
  });

  await t.test('tries a format on rejects', async () => {
    await post(['10.0.0.1|2026-03-04T05:06:07+00:00|404']);
    await page.getByRole('link', { name: 'Rejects' }).click();
    assert.deepEqual(await page.locator('.chips s').allTextContents(), ['status>=501', 'url~^/host']);
    await page.getByText('0 of the newest 1 fit.').waitFor();
    await page.getByRole('textbox', { name: 'logFormat' }).fill('$remote_addr|$time_iso8601|$status');
    await page.getByRole('button', { name: 'Try' }).click();
    await page.getByText('1 of the newest 1 fit.').waitFor();
    assert.match((await page.locator('.values').textContent()) ?? '', /labels\.envprodip10\.0\.0\.0status404/);

    const logFormat = `log_format piped "$remote_addr|"\n  '$time_iso8601|$status';`;
    await page.getByRole('textbox', { name: 'logFormat' }).fill(logFormat);
    await page.getByRole('textbox', { name: 'timeZone' }).fill('Europe/Berlin');
    await page.getByRole('button', { name: 'Try' }).click();
    const json = await page.locator('.copyable pre', { hasText: 'piped' }).textContent();
    assert.deepEqual(JSON.parse(`{${json}}`), { logFormat, timeZone: 'Europe/Berlin' });
    await page.getByRole('textbox', { name: 'logRegex' }).fill('(');
    await page.getByRole('button', { name: 'Try' }).click();
    await page.getByRole('alert').waitFor();
    assert.equal(await page.locator('.copyable').count(), 0);
  });

  await t.test('lists the fleet, fits a phone, and narrows the range by keyboard', async () => {
    await page.setViewportSize({ width: 360, height: 700 });
    const fits = (): Promise<boolean> => page.evaluate('document.documentElement.scrollWidth <= 360');
    await post([line(6, { time: new Date('2099-01-01') })]);
    await page.getByRole('link', { name: 'Fleet' }).click();
    await page.locator('td[data-label=Stored]').last().getByText('126', { exact: true }).waitFor();
    assert.equal(await page.getByText(/1 records are dated more than a day after/).count(), 2);
    await page.getByText('1 dropped by url=/dropped').waitFor();
    assert.ok(await fits());
    await post([line(7, { status: 503, url: `/hostile/${'long'.repeat(200)}` })]);
    await page.getByRole('link', { name: 'Overview' }).click();
    await page.getByRole('rowheader', { name: /longlong/ }).waitFor();
    await page.locator('.plot canvas').first().waitFor();
    assert.ok(await fits());
    await page.getByRole('slider').first().press('ArrowLeft');
    await page.locator('.legend b', { hasText: /\d/ }).first().waitFor();
    await page.keyboard.press('Enter');
    const { since = '', until = '' } = Object.fromEntries(new URL(page.url()).searchParams);
    assert.equal(Date.parse(until) - Date.parse(since), 15 * 60_000);
  });

  await t.test('says that the store is damaged, and that a list is incomplete', async () => {
    const sites = join(dataDir, 'sites');
    for (const name of readdirSync(sites, { recursive: true }))
      if (name.endsWith('.jsonl')) truncateSync(join(sites, name), 10);
    await page.getByRole('link', { name: 'Records' }).click();
    await page.goto(page.url().replace(/&?(since|until)=[^&]*/g, ''));
    await page.getByText(/This is incomplete: sites\/main\/.*\.jsonl is cut short/).waitFor();
    await page.reload();
    await page.getByText(/The store is damaged: sites\/main\//).waitFor();
  });

  assert.deepEqual(faults, []);
});
