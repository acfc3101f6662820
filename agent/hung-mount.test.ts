// A FUSE mount whose process is suspended hangs as an NFS mount does whose server is gone.
import assert from 'node:assert/strict';
import { spawn, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { orUndefined } from '../shared/or-undefined.ts';
import { needProgram } from '../shared/testing/debian.ts';
import { temporaryFolder } from '../shared/testing/folder.ts';
import { Rig, SITE } from '../shared/testing/rig.ts';
import { waitFor } from '../shared/testing/wait.ts';
import { logged, storedOnce } from './testing/steps.ts';

/** More than Node has threads by default. */
const HUNG_ROUTES = 5;

test('a mount that hangs stops no other route, report or stop, and the status names its path', async (t) => {
  const bindfs = needProgram(t, 'bindfs');
  if (!bindfs) return;
  const [real, mount] = ['real', 'mount'].map((name) => join(temporaryFolder(), name));
  for (const folder of [join(real, 'logs'), mount]) mkdirSync(folder, { recursive: true });
  const fuse = spawn(bindfs, ['-f', '--no-allow-other', '-o', 'attr_timeout=0,entry_timeout=0', real, mount], {
    stdio: 'ignore',
  });
  t.after(() => {
    fuse.kill('SIGKILL');
    spawnSync('fusermount', ['-uz', mount]);
  });
  await waitFor('the mount', () => fuse.exitCode !== null || existsSync(join(mount, 'logs')));
  if (fuse.exitCode !== null) return t.skip('this machine does not allow FUSE mounts');

  const rig = await Rig.create(t);
  const ids = Array.from({ length: HUNG_ROUTES }, (_, n) => String(n));
  const appendToAll = () => {
    for (const id of ids) for (const log of [`agent${id}`, `local${id}`]) rig.append(10, join(real, 'logs', log));
  };
  const routes = ids.map((id) => ({ websiteID: SITE, sourceID: id, paths: [join(mount, `logs/agent${id}`)] }));
  routes.push({ websiteID: SITE, sourceID: 'well', paths: [rig.log] });
  Object.assign(rig.agent, { routes, websiteID: undefined, paths: undefined, compression: 'gzip' });
  rig.collector.websites[0].sources = ids.map((id) => ({
    id: `local${id}`,
    type: 'local',
    path: join(mount, `logs/local${id}`),
    pollInterval: '50ms',
  }));
  appendToAll();
  rig.append(100);
  const collector = await rig.startCollector();
  const agent = rig.start('agent');
  await storedOnce(rig);

  fuse.kill('SIGSTOP');
  await waitFor('the status to name the paths', async () => {
    const { agents, sources } = await (await rig.fetch('/api/status')).json();
    const files = agents.filter(({ silent }) => !silent).flatMap(({ files }) => files);
    const hungRoutes = files.filter(({ file, error }) => file.startsWith(mount) && /does not answer/.test(error));
    const hungSources = sources.filter(({ type, error }) => type === 'local' && error?.includes(mount));
    return hungRoutes.length === HUNG_ROUTES && hungSources.length === HUNG_ROUTES;
  });
  await logged(agent, new RegExp(`cannot read ${mount}.*does not answer`));
  rig.append(100);
  await storedOnce(rig);

  // Only a signal can end a thread that hangs, so the process ends by the one that it was sent.
  const exited = agent.stop();
  // Linux then waits for FUSE to confirm that the files are closed, as it does for any program.
  await waitFor('the end', () => !orUndefined(() => readFileSync(`/proc/${agent.child.pid}/cmdline`, 'utf8')));
  appendToAll();
  fuse.kill('SIGCONT');
  await exited;
  assert.equal(agent.child.signalCode, 'SIGTERM');
  rig.start('agent');
  await storedOnce(rig);
  await logged(collector, /answers again/);
  assert.equal(await collector.stop(), 0);
});
