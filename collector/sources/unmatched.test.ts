import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { test } from 'node:test';
import { ROTATION_GAP_MS } from '../../shared/tail/unmatched-paths.ts';
import { temporaryFolder } from '../../shared/testing/folder.ts';
import { trafficLines } from '../../shared/testing/traffic.ts';
import { waitFor } from '../../shared/testing/wait.ts';
import { Pulling } from './testing/pulling.ts';
import { scenariosOf } from './testing/scene.ts';

const scenario = scenariosOf('local', 'http');

for (const what of ['folder', 'file']) {
  scenario(`a ${what} whose log is gone has an error once no rotation explains it`, async (scene, t) => {
    const realNow = Date.now;
    let ahead = 0;
    t.mock.method(Date, 'now', () => realNow() + ahead);
    scene.put('a.log', trafficLines(0, 3));
    if (what === 'file') scene.only('a.log');
    const { sources } = await scene.pulling.start();
    await waitFor('the lines', () => scene.pulling.numbers().length === 3);
    rmSync(scene.path('a.log'));
    const goneAt = Date.now();
    await waitFor('the error', () => {
      ahead += ROTATION_GAP_MS / 10;
      return sources.status()[0]?.error;
    });
    assert.ok(Date.now() - goneAt >= ROTATION_GAP_MS);
    assert.match(sources.status()[0]?.error ?? '', /no file matches \/|index lists no file|a\.log: .*no such file/);
    scene.put('a.log', '');
    await waitFor('the error to go', () => sources.status()[0]?.error === undefined);
  });
}

scenariosOf('local')('a pattern with no file beside a path with one is a note', async ({ pulling, put, path }) => {
  put('a.log', trafficLines(0, 3));
  pulling.source = { type: 'local', path: path('a.log'), pattern: path('old/*.log') };
  const { sources } = await pulling.start();
  assert.match(await waitFor('the note', () => sources.status()[0]?.note), /no file matches \S+old\/\*\.log/);
  assert.equal(sources.status()[0]?.error, undefined);
});

test('-once names a path that matches nothing', async (t) => {
  const pulling = new Pulling(t, { type: 'local', pattern: `${temporaryFolder()}/*.log` });
  assert.match((await pulling.once()) ?? '', /no file matches \S+\*\.log, so nothing is read.*-check/);
});
