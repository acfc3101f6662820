import assert from 'node:assert/strict';
import { test } from 'node:test';
import { botOf } from './bot.ts';

const WEBKIT = 'AppleWebKit/537.36 (KHTML, like Gecko)';

test('a crawler or a tool has its name, without its version', () => {
  const cases = {
    'Mozilla/5.0 (compatible; Googlebot/2.1; +http://www.google.com/bot.html)': 'Googlebot',
    [`Mozilla/5.0 (Linux; Android 6.0.1; Nexus 5X Build/MMB29P) ${WEBKIT} Chrome/130.0.1.2 Mobile Safari/537.36 (compatible; Googlebot/2.1; +http://www.google.com/bot.html)`]:
      'Googlebot',
    'Mozilla/5.0 AppleWebKit/537.36 (KHTML, like Gecko; compatible; GPTBot/1.2; +https://openai.com/gptbot)': 'GPTBot',
    [`Mozilla/5.0 (X11; Linux x86_64) ${WEBKIT} HeadlessChrome/120.0.0.0 Safari/537.36`]: 'HeadlessChrome',
    'facebookexternalhit/1.1 (+http://www.facebook.com/externalhit_uatext.php)': 'facebookexternalhit',
    'curl/8.5.0': 'curl',
    'python-requests/2.31.0': 'python-requests',
    'Go-http-client/2.0': 'Go-http-client',
    'kube-probe/1.29': 'kube-probe',
    'ELB-HealthChecker/2.0': 'ELB-HealthChecker',
  };
  for (const [ua, name] of Object.entries(cases)) assert.equal(botOf(ua), name);
});

test('a browser is no bot', () => {
  for (const ua of [
    `Mozilla/5.0 (Windows NT 10.0; Win64; x64) ${WEBKIT} Chrome/130.0.0.0 Safari/537.36 Edg/130.0.0.0`,
    'Mozilla/5.0 (X11; Linux x86_64; rv:130.0) Gecko/20100101 Firefox/130.0',
    `Mozilla/5.0 (Linux; Android 10; CUBOT X30) ${WEBKIT} Chrome/120.0.0.0 Mobile Safari/537.36`,
    undefined,
  ])
    assert.equal(botOf(ua), undefined);
});

test('any text that is taken for a bot has a short name', () => {
  for (const ua of ['1', '???', `bot${'x'.repeat(100_000)}`, '(((((bot'])
    assert.match(botOf(ua) ?? 'no bot', /^.{1,60}$/);
});
