import assert from 'node:assert/strict';
import { readFileSync, statSync } from 'node:fs';
import { test } from 'node:test';
import { build } from 'esbuild';
import { Running } from '../shared/testing/process.ts';
import { waitFor } from '../shared/testing/wait.ts';
import { readyRig, storedOnce } from './testing/steps.ts';

function megabytes({ child }: Running, figure: 'VmRSS' | 'VmHWM'): number {
  const status = readFileSync(`/proc/${child.pid}/status`, 'utf8');
  return Number(new RegExp(`${figure}:\\s+(\\d+)`).exec(status)?.[1]) / 1024;
}

test('the bundle is under 500 KB, and holds nothing of the collector', async () => {
  assert.ok(statSync('dist/nginxpulse-agent.cjs').size < 500_000);
  const options = { bundle: true, platform: 'node', format: 'esm', write: false, metafile: true } as const;
  const { metafile } = await build({ entryPoints: ['agent/main.ts'], ...options });
  const foreign = Object.keys(metafile.inputs).filter((path) => /^(collector|scripts)\/|\/testing\//.test(path));
  assert.deepEqual(foreign, []);
});

test('the bundle is ASCII, so V8 keeps one byte for each of its characters', () => {
  assert.deepEqual(readFileSync('dist/nginxpulse-agent.cjs', 'utf8').match(/.{0,40}[^\0-\x7f]/g), null);
});

test('an idle agent is at most 30 MB above bare Node, and a backlog takes it to at most 100 MB', async (t) => {
  if (process.platform !== 'linux') return t.skip('it reads /proc');
  const rig = await readyRig(t);
  const bare = new Running(t, [process.execPath, '-e', 'setInterval(() => {}, 1000); console.log("up")']);
  const agent = rig.start('agent');
  await storedOnce(rig);
  await waitFor('bare Node', () => bare.stdout);
  const above = megabytes(agent, 'VmRSS') - megabytes(bare, 'VmRSS');
  assert.ok(above <= 30, `${above} MB`);

  rig.append(100_000);
  await storedOnce(rig);
  assert.ok(megabytes(agent, 'VmHWM') <= 100, `${megabytes(agent, 'VmHWM')} MB`);
});
