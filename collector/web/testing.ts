import assert from 'node:assert/strict';
import type { TestContext } from 'node:test';
import { type Browser, chromium, type Page } from 'playwright-core';
import { needProgram } from '../../shared/testing/debian.ts';

/** Debian's Chromium, closed when the test ends. Undefined if the test is skipped for the lack of it. */
export async function openBrowser(t: TestContext): Promise<Browser | undefined> {
  const executablePath = needProgram(t, 'chromium');
  if (!executablePath) return undefined;
  const browser = await chromium.launch({ executablePath });
  t.after(() => browser.close());
  return browser;
}

/** Drags across the first chart. The two ends are shares of its width. */
export async function dragAcross(page: Page, [from = 0, to = 1]: number[]): Promise<void> {
  const area = page.locator('.plot .u-over').first();
  await area.hover();
  const { x, y, width } = (await area.boundingBox()) ?? assert.fail('there is no chart');
  await page.mouse.move(x + from * width, y + 20);
  await page.mouse.down();
  await page.mouse.move(x + to * width, y + 20, { steps: 4 });
  await page.mouse.up();
}
