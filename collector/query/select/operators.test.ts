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
