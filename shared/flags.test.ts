import assert from 'node:assert/strict';
import { test } from 'node:test';
import { helpText, parseFlags } from './flags.ts';

const flags = {
  config: { value: 'FILE', help: 'The config.' },
  where: { value: 'TEST', repeated: true, help: 'A filter.' },
  once: { help: 'Then exit.' },
};
const command = { usage: 'Usage: x', flags, positionals: true };

test('flags take one dash or two, and values after = or a space', () => {
  assert.deepEqual(
    parseFlags(command, ['a', '-where', '-1', '--where=b=c', '-once', '-', '--config', 'c', '--', '-h']),
    {
      flags: { config: 'c', where: ['-1', 'b=c'], once: true, help: false },
      positionals: ['a', '-', '-h'],
    },
  );
  assert.equal(parseFlags(command, ['-once=false']).flags.once, false);
});

test('misuse is explained', () => {
  assert.throws(() => parseFlags(command, ['-confg=x']), /unknown flag -confg; did you mean -config\?/);
  assert.throws(() => parseFlags(command, ['-config']), /-config needs a value/);
  assert.throws(() => parseFlags(command, ['-once=maybe']), /-once is a switch/);
  assert.throws(() => parseFlags({ usage: '', flags }, ['x.json']), /unexpected argument "x.json"/);
});

test('the help lists every flag', () => {
  assert.match(helpText(command), /-config FILE +The config.\n.*May be repeated.\n +-once +Then exit.\n +-help/);
});
