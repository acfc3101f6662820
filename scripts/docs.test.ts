import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';

const PAGES = ['README.md', 'prebuilt/README.md', ...readdirSync('docs').map((name) => `docs/${name}`)];
const proseOf = (page) => readFileSync(page, 'utf8').replace(/^ *```.*?^ *```/gms, '');
const anchorsOf = (page) =>
  [...proseOf(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

test("the manual's links lead to files and headings that exist", () => {
  const links = PAGES.filter((page) => page.endsWith('.md')).flatMap((page) =>
    [...proseOf(page).matchAll(/\]\(([\w./-]*)(?:#([\w-]+))?\)/g)].map(([link, path, anchor]) => {
      const target = path ? join(dirname(page), path) : page;
      return {
        link: `${page} ${link}`,
        isSound: existsSync(target) && (!anchor || anchorsOf(target).includes(anchor)),
      };
    }),
  );
  assert.ok(links.length > 100);
  assert.deepEqual(
    links.flatMap(({ link, isSound }) => (isSound ? [] : link)),
    [],
  );
});
