import assert from 'node:assert/strict';
import { test } from 'node:test';
import { parseCondition } from './condition.ts';
import { ALIASES, OPERATORS } from './operators.ts';

const VALUES = [404, 500, 502, undefined];
/** For each operator, the values for which `status OPERATOR 500` holds. */
const EXPECTED: Record<string, typeof VALUES> = {
  '=': [500],
  '!=': [404, 502, undefined],
  '>': [502],
  '>=': [500, 502],
  '<': [404],
  '<=': [404, 500],
  '~': [500],
  '!~': [404, 502, undefined],
};

test('each operator and alias selects the expected values', () => {
  for (const symbol of Object.keys({ ...OPERATORS, ...ALIASES })) {
    const { holds } = parseCondition(`status${symbol}500`, 'sites');
    assert.deepEqual(VALUES.filter(holds), EXPECTED[ALIASES[symbol] ?? symbol], symbol);
  }
});

test('levels compare by how bad they are, and an unknown word is neither better nor worse', () => {
  const levels = ['trace', 'debug', 'info', 'notice', 'warning', 'error', 'fatal', 'crit', 'emerg', 'audit', '40'];
  const selected = (condition: string) => levels.filter(parseCondition(condition, 'sites').holds).join(' ');
  assert.equal(selected('level>=WARN'), 'warning error fatal crit emerg');
  assert.equal(selected('level>error'), 'fatal crit emerg');
  assert.equal(selected('level<notice'), 'trace debug info');
  assert.equal(selected('level>=30'), '40');
});
