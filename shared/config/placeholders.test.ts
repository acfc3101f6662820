import assert from 'node:assert/strict';
import { test } from 'node:test';
import * as z from 'zod/mini';
import { checkConfig } from './check.ts';
import { expand } from './placeholders.ts';

const env = { A: 'a', EMPTY: '', N: ' 7\n', YES: 'true', ROLE: 'Read', TYPE: 'http', AGAIN: '${A}', ODD: '$& $1' };

test('placeholders are read as a shell reads them, and only once', () => {
  const cases = {
    '${A}/x/${A}': 'a/x/a',
    '${A:-b}': 'a',
    '${NONE:-b:-c}': 'b:-c',
    '${EMPTY:-b}': 'b',
    'x${EMPTY}': 'x',
    '${NONE:-}': '',
    '${NONE:-${A}}': 'a',
    '${A:-${NONE}}': 'a',
    '${NONE:-/log/{a,b}.log}': '/log/{a,b}.log',
    '${AGAIN}': '${A}',
    '${ODD}': '$& $1',
    '${constructor}!': '${constructor}!',
  };
  for (const [written, text] of Object.entries(cases)) assert.equal(expand(written, env)?.text, text, written);
  for (const plain of ['$A', '${a,b}', '${1}', '$', '{A}']) assert.equal(expand(plain, env), undefined, plain);
});

const text = z.optional(z.string());
const schema = z.object({
  name: text,
  password: text,
  days: z.optional(z.int()),
  on: z.optional(z.boolean()),
  role: z.optional(z.enum(['ingest', 'read'])),
  logFormat: text,
  logRegex: text,
  timeLayout: text,
  sources: z.optional(
    z.array(
      z.discriminatedUnion('type', [
        z.object({ type: z.literal('local') }),
        z.object({ type: z.literal('http'), headers: z.record(z.string(), z.string()) }),
      ]),
    ),
  ),
});
const check = (value) => checkConfig(schema, value, { origin: 'c.json', env, unsupported: ['database'] });

test('a placeholder gives text, a number, a truth value or a choice, at any depth', () => {
  const sources = [{ type: '${TYPE}', headers: { Authorization: 'Bearer ${A}' } }];
  const { config, warnings } = check({ name: '${EMPTY}', days: '${N}', on: '${YES}', role: '${ROLE}', sources });
  assert.deepEqual(config, {
    days: 7,
    on: true,
    role: 'read',
    sources: [{ type: 'http', headers: { Authorization: 'Bearer a' } }],
  });
  assert.deepEqual(warnings, []);
});

test('formats keep their ${...}, in any spelling of their keys, and keys that are not used need no variable', () => {
  const { config } = check({ LOGFORMAT: '${A}', logRegex: '${NONE}', timeLayout: '${A}', database: '${NONE}' });
  assert.deepEqual(config, { logFormat: '${A}', logRegex: '${NONE}', timeLayout: '${A}' });
});

test('an unset variable is one error as the whole text, and a warning within other text', () => {
  for (const days of ['${NONE}', ' ${NONE} ', '${A}${NONE}', '${EMPTY:-${NONE}}']) {
    assert.throws(() => check({ days }), { message: /^c.json: days needs the environment variable NONE,[^\n]*$/ });
  }
  const { config, warnings } = check({ name: 'x-${NONE}', password: 'a${hush}' });
  assert.deepEqual(config, { name: 'x-${NONE}', password: 'a${hush}' });
  assert.match(warnings.join('\n'), /name names the variable NONE.*\n.*password names a variable/);
  assert.doesNotMatch(warnings.join(), /hush/);
});

test("an error names the variable, and never shows the variable's value", () => {
  assert.throws(() => check({ days: '${ROLE}' }), { message: 'c.json: days is set by ${ROLE}: must be a number' });
});
