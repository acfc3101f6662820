import type { TestContext } from 'node:test';
import { type Browser, chromium } from 'playwright-core';
import { needProgram } from '../../shared/testing/debian.ts';

/** Debian's Chromium, closed when the test ends. Undefined if the test is skipped for the lack of it. */
export async function openBrowser(t: TestContext): Promise<Browser | undefined> {
  const executablePath = needProgram(t, 'chromium');
  if (!executablePath) return undefined;
  const browser = await chromium.launch({ executablePath });
  t.after(() => browser.close());
  return browser;
}
