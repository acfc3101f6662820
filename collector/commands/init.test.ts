import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { readJsonFile } from '../../shared/config/json.ts';
import { temporaryFolder } from '../../shared/testing/folder.ts';
import { commandOf, Running } from '../../shared/testing/process.ts';
import { siteIdOf } from '../config/sites.ts';
import { initCommand } from './init.ts';

const id = siteIdOf('Main');
const server = 'http://logs:8089';

async function init(t, ...args) {
  const file = join(temporaryFolder(), 'c.json');
  const running = new Running(t, [...commandOf('collector'), 'init', '-config', file, '-server', server, ...args]);
  assert.equal(await running.exited, 0);
  return { config: readJsonFile(file), agent: JSON.parse(running.stdout), told: running.stderr };
}

test("init writes the id that the site's name gives, and one key for all", async (t) => {
  const { config, agent, told } = await init(t);
  const [accessKey, ...others] = config.system.accessKeys;
  assert.deepEqual([config.websites, others], [[{ id, name: 'Main', logType: 'nginx' }], []]);
  assert.deepEqual(agent, { server, accessKey, websiteID: id, paths: ['/var/log/nginx/access.log'] });
  assert.ok(!told.includes(accessKey));
});

test("with -server-config the agent gets an ingest key, and the operator the page's key", async (t) => {
  const serverConfig = '/not/here/nginx.conf';
  const { config, agent, told } = await init(t, '-server-config', serverConfig);
  const [fullKey, limited] = config.system.accessKeys;
  assert.deepEqual(config.websites, [{ id, name: 'Main' }]);
  assert.deepEqual(agent, { server, accessKey: limited.key, websiteID: id, serverConfig });
  assert.deepEqual(limited, { key: agent.accessKey, role: 'ingest', sites: [id] });
  assert.ok(told.includes(fullKey) && fullKey !== limited.key);
});

test('a relative -server-config is refused before anything is written', async () => {
  const file = join(temporaryFolder(), 'c.json');
  await assert.rejects(initCommand(['-config', file, '-server-config', 'nginx.conf']), /must be the absolute path/);
  assert.ok(!existsSync(file));
});
