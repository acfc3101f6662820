// The page is one document with its script and styles inline, so it works under any path prefix.
import { createHash } from 'node:crypto';
import type { Reply, Route } from '../http/route.ts';
import { pageAssets } from './assets.ts';

const ICON = encodeURIComponent(
  '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24" fill="none" stroke="#2f7f78" stroke-width="3" ' +
    'stroke-linecap="round" stroke-linejoin="round"><path d="M2 13h5l3-9 4 16 3-7h5"/></svg>',
);

const hashOf = (text: string): string => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;

async function makePage(): Promise<Reply> {
  const { script, style } = await pageAssets();
  const policy = [
    "default-src 'none'",
    `script-src ${hashOf(script)}`,
    `style-src ${hashOf(style)}`,
    "connect-src 'self'",
    'img-src data:',
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
    "trusted-types 'none'",
  ];
  return {
    type: 'text/html; charset=utf-8',
    headers: { 'content-security-policy': policy.join('; '), 'referrer-policy': 'no-referrer' },
    body:
      '<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">' +
      `<title>nginxpulse</title><link rel="icon" href="data:image/svg+xml,${ICON}"><style>${style}</style>` +
      `<body><noscript>This page needs JavaScript.</noscript><script>${script}</script></body></html>`,
  };
}

let page: Promise<Reply> | undefined;

/** The page holds no data, so it needs no key. */
export const pageRoutes: Route[] = [{ method: 'GET', path: '/', access: 'open', handle: () => (page ??= makePage()) }];
