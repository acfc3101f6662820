import assert from 'node:assert/strict';
import { test } from 'node:test';
import { readJsonFile } from '../../shared/config/json.ts';
import { siteIdOf } from '../config/sites.ts';
import { addKey } from './add-key.ts';
import { assertRefused, configFile, USUAL } from './edit-config/testing.ts';

const CONFIG = { ...USUAL, websites: [{ name: 'Main' }, { id: 'shop', name: 'The Shop' }, { name: '${SITE}' }] };

test('a key gets its role, and its sites by their ids', async () => {
  const file = configFile(CONFIG);
  const added = async (role, site = [], env = {}) => {
    const { secret, told } = await addKey({ config: file, role, site }, env);
    assert.ok(secret.length >= 32 && !told.join().includes(secret));
    return JSON.parse(JSON.stringify(readJsonFile(file).system.accessKeys.at(-1)).replace(secret, 'KEY'));
  };
  assert.deepEqual(await added('Read'), { key: 'KEY', role: 'read' });
  assert.deepEqual(await added('ingest', ['main', 'The Shop', 'shop']), {
    key: 'KEY',
    role: 'ingest',
    sites: [siteIdOf('Main'), 'shop'],
  });
  assert.equal(await added('all'), 'KEY');
  assert.deepEqual(await added('all', ['${SITE}']), { key: 'KEY', sites: ['${SITE}'] });
});

test('the sites may be those of WEBSITES', async () => {
  const file = configFile({ system: USUAL.system });
  const { secret } = await addKey({ config: file, role: 'read', site: ['A'] }, { WEBSITES: '[{"id":"a","name":"A"}]' });
  const accessKeys = [...USUAL.system.accessKeys, { key: secret, role: 'read', sites: ['a'] }];
  assert.deepEqual(readJsonFile(file), { system: { accessKeys } });
  assert.match((await addKey({ config: file, role: 'read' }, {})).told.join(), /has no site.*add-site/);
});

test('an unknown role or site is refused, with the nearest', async () => {
  const file = configFile(CONFIG);
  const refused = (flags, said, env = {}) => assertRefused(file, () => addKey({ config: file, ...flags }, env), said);
  await refused({}, /needs -role: ingest/);
  await refused({ role: 'injest' }, /did you mean ingest\?/);
  await refused({ role: 'hush1hush2hush3hush4' }, /-role is "\*\*\*"/);
  await refused({ role: 'read', site: ['Main', 'shpo'] }, /no site "shpo": the sites are .*did you mean shop\?/);
  await refused({ role: 'read' }, /ACCESS_KEYS replaces/, { ACCESS_KEYS: 'hush' });
});
