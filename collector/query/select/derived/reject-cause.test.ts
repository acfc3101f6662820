import assert from 'node:assert/strict';
import { test } from 'node:test';
import type { ParseSettings } from '../../../parse/types.ts';
import { parseAll } from '../../../testing/parse.ts';
import { causeOf } from './reject-cause.ts';

test("lines that fail in the same way share a cause, by the parser's own reasons", () => {
  const combined = '1.2.3.4 - - [04/Mar/2026:05:06:07 +0000] "GET / HTTP/1.1" 200 1 "-" "-"';
  const cases: [ParseSettings, string[], RegExp][] = [
    [{ logFormat: '$remote_addr|$status' }, ['10.0.0.1|a', '10.0.0.100|"b", found "c"'], /^expected .*\$status$/],
    [{ logFormat: '$remote_addr|$status' }, ['10.0.0.1 x', combined], /^expected "\|" before \$status$/],
    [{ logRegex: '^(?P<url>\\S+) (?P<status>\\d+)$' }, ['/a x', '/abc y'], /^logRegex stopped matching on the way/],
    [{ logRegex: '^(?P<time>.+)$' }, ['soon', 'later'], /^the time can't be read/],
  ];
  for (const [settings, lines, cause] of cases) {
    const reasons = parseAll(settings, `${lines.join('\n')}\n`).rejects.map(({ reason }) => reason);
    assert.equal(new Set(reasons).size, 2);
    assert.equal(causeOf(reasons[0]), causeOf(reasons[1]));
    assert.match(String(causeOf(reasons[0])), cause);
  }
});
