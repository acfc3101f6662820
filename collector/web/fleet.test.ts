import assert from 'node:assert/strict';
import { test } from 'node:test';
import type { Report } from '../../shared/messages.ts';
import { KEY, Rig } from '../../shared/testing/rig.ts';
import { waitFor } from '../../shared/testing/wait.ts';
import { openBrowser } from './testing.ts';

const READ_KEY = 'read-key-0123456789abcdef';
const HOSTILE = '<img src=x onerror=alert(1)>&site=\u202e';

async function report(rig: Rig, agent: string, source: string, change: Partial<Report> = {}): Promise<void> {
  const totals = { fileCount: 1, unreadBytes: 0, heldBytes: 0, lostBytes: 0, files: [] };
  const message = { protocol: 1, type: 'report', agent, site: 'main', source, version: '1', intervalMs: 60_000 };
  const body = JSON.stringify({ ...message, ...totals, ...change });
  assert.equal((await rig.fetch('/api/ingest/logs', { method: 'POST', body })).status, 200);
}

test('the fleet view, in Chromium', async (t) => {
  const browser = await openBrowser(t);
  if (!browser) return;
  const rig = await Rig.create(t);
  rig.collector.system.accessKeys = [KEY, { key: READ_KEY, role: 'read' }];
  await rig.startCollector();
  const noFile = { fileCount: 0, unmatched: { paths: [HOSTILE], count: 1, total: 1 } };
  for (const source of ['access', 'errors']) await report(rig, 'empty', source, noFile);
  await report(rig, 'import', 'access', { done: true, intervalMs: 0 });
  await report(rig, 'moved', 'access');
  await report(rig, 'moved', 'former', { intervalMs: 0 });
  await report(rig, HOSTILE, 'access', { intervalMs: 0 });
  const routes = async (): Promise<string[]> =>
    (await (await rig.fetch('/api/status')).json()).agents.map(({ name, source }) => `${name} ${source}`);

  const page = await browser.newPage();
  const faults: string[] = [];
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('dialog', (dialog) => faults.push(`a dialog: ${dialog.message()}`));
  const agents = page.locator('table.fleet').first();
  const signIn = async (key: string): Promise<void> => {
    await page.getByLabel('Read key').fill(key);
    await page.keyboard.press('Enter');
    await page.getByRole('link', { name: 'Fleet' }).click();
    await agents.waitFor();
  };

  await t.test('counts agents and not routes, and shows their words as text', async () => {
    await page.goto(rig.url);
    await signIn(READ_KEY);
    assert.match((await page.locator('.figures').textContent()) ?? '', /Agents reporting2 of 4, 1 done/);
    assert.equal(await page.locator('nav .count').textContent(), '3');
    const states = await agents.locator('td[data-label=State]').allTextContents();
    assert.deepEqual(states, ['silent', 'error', 'error', 'ok', 'silent', 'done']);
    assert.equal(
      await agents.getByText('No file on empty matches <img src=x onerror=alert(1)>&site=\\u202e').count(),
      2,
    );
    assert.equal(await page.locator('main img').count(), 0);
    const former = page.locator('table.fleet').nth(1).locator('tr.row', { hasText: 'former' });
    assert.equal(await former.locator('td[data-label=State]').textContent(), 'silent');
  });

  await t.test('follows the filter bar, and strikes out what it cannot follow', async () => {
    await agents.getByRole('link', { name: 'moved' }).click();
    await page.getByRole('searchbox').fill('status=500 source!=former');
    await page.keyboard.press('Enter');
    await page.locator('.chips s').getByText('status=500').waitFor();
    assert.deepEqual(await agents.locator('td[data-label=State]').allTextContents(), ['ok']);
    assert.match((await page.locator('.figures').textContent()) ?? '', /Agents reporting1 of 1/);
    await page.getByRole('link', { name: 'Show all' }).click();
    await page.locator('.figures').getByText('of 4').waitFor();
  });

  await t.test('tells a read key what forgetting needs', async () => {
    assert.equal(await page.getByRole('button', { name: /Forget/ }).count(), 0);
    assert.equal(await page.getByText('sign in with a key that has no role').count(), 3);
  });

  await t.test('forgets an agent after a question, and of a live one only the silent route', async () => {
    await page.getByRole('button', { name: 'Sign out' }).click();
    await signIn(KEY);
    await page.getByRole('button', { name: 'Forget: import' }).click();
    await page.keyboard.press('Enter');
    for (const name of ['Forget: <img', 'Forget old routes: moved']) {
      await page.getByRole('button', { name }).click();
      const before = (await routes()).length;
      await page.getByRole('button', { name: 'Yes, forget' }).click();
      await waitFor('a route to go', async () => (await routes()).length < before);
      await page.locator('.confirm').waitFor({ state: 'detached' });
    }
    assert.deepEqual(await routes(), ['empty access', 'empty errors', 'import access', 'moved access']);
    await page.locator('.figures').getByText('of 3, 1 done').waitFor();
  });
  assert.deepEqual(faults, []);
});
