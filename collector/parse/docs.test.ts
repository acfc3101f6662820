import assert from 'node:assert/strict';
import { test } from 'node:test';
import { parseAll, TEST_CONTEXT } from '../testing/parse.ts';
import { ACCESS_LOG_TYPES } from './access/log-types.ts';
import { detectLogType } from './detect.ts';
import { LOG_TYPES, logTypeNamed } from './log-types.ts';
import { DOCS, EXAMPLE_TEXT, EXAMPLES } from './testing/samples.ts';

test('each sample parses with the keys above it, and has a time of its own', () => {
  assert.equal(EXAMPLES.length, EXAMPLE_TEXT.match(/^```log$/gm)?.length);
  for (const { settings, log } of EXAMPLES) {
    const { records, rejects } = parseAll(settings, log);
    assert.deepEqual(rejects, [], log);
    assert.ok(records.length > 0, log);
    for (const { time, message, status } of records) {
      assert.notEqual(time, new Date(TEST_CONTEXT.arrival).toISOString(), log);
      assert.ok(message ?? status, log);
    }
  }
});

test('each type has an example, and each alias is named', () => {
  const shown = new Set(EXAMPLES.map(({ settings }) => logTypeNamed(settings.logType)));
  for (const type of LOG_TYPES) {
    assert.ok(shown.has(type), `no example of ${type.names[0]}`);
    for (const name of type.names) assert.ok(DOCS.includes(`\`${name}\``), `${name} is not named`);
  }
});

test("the sample of a web server's default format is detected as its type", () => {
  for (const { settings, log } of EXAMPLES) {
    const type = logTypeNamed(settings.logType);
    if (settings.logFormat || settings.logRegex || !ACCESS_LOG_TYPES.includes(type)) continue;
    assert.equal(detectLogType(Buffer.from(log), {}), type.names[0], log);
  }
});
