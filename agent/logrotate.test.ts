// Debian's logrotate with the machine's own packers, and the files that a config leaves out.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { needProgram } from '../shared/testing/debian.ts';
import { Rig, SITE } from '../shared/testing/rig.ts';
import { readyRig, runAgent, storedOnce } from './testing/steps.ts';

const PACKERS = [
  ['xz', 'xz-utils', '.xz', 'create'],
  ['zstd', 'zstd', '.zst', 'copytruncate'],
  ['bzip2', 'bzip2', '.bz2', 'create'],
];

/** Writes and rotates twice, into a folder that is not below the log's. */
function rotateTwice(rig, logrotate, packer, [, , extension, method]) {
  const config = join(rig.folder, 'logrotate.conf');
  const options = ['rotate 9', method, 'olddir ../archive', 'createolddir', 'compress'];
  options.push(`compresscmd ${packer}`, `compressext ${extension}`);
  writeFileSync(config, `${rig.log} {\n${options.join('\n')}\n}\n`, { mode: 0o600 });
  for (let round = 0; round < 2; round++) {
    rig.append(100);
    execFileSync(logrotate, ['-f', '-s', join(rig.folder, 'logrotate.state'), config]);
  }
  rig.append(100);
}

/** The system calls that the shipped unit allows. */
function allowedCalls(analyze, names) {
  const members = (group) =>
    execFileSync(analyze, ['syscall-filter', group], { encoding: 'utf8' }).match(/(?<=^ +)[@\w-]+$/gm);
  return names.flatMap((name) => (name.startsWith('@') ? allowedCalls(analyze, members(name)) : name));
}

test("xz, zstd and bzip2 are run with no shell and no secret, and with only the unit's system calls", async (t) => {
  const [logrotate, strace, analyze, ...packers] = [
    ['logrotate'],
    ['strace'],
    ['systemd-analyze', 'systemd'],
    ...PACKERS,
  ].map(([name, debianPackage]) => needProgram(t, name, debianPackage));
  if (![logrotate, strace, analyze, ...packers].every(Boolean)) return;
  const rig = await readyRig(t);
  rig.agent.rotatedPaths = [join(rig.folder, 'archive')];
  await runAgent(rig, 0, '-once');
  for (const [index, packer] of packers.entries()) rotateTwice(rig, logrotate, packer, PACKERS[index]);

  const file = join(rig.folder, 'trace');
  rig.wrapper = ['env', 'SECRET=1', strace, '-f', '-v', '-o', file];
  assert.doesNotMatch(await runAgent(rig, 0, '-once'), /lost/);
  await storedOnce(rig);

  const trace = readFileSync(file, 'utf8');
  const started = trace.match(/ execve\(.*/g).slice(1);
  assert.deepEqual(new Set(started.map((call) => /"(.*?)"/.exec(call)[1])), new Set(packers));
  assert.doesNotMatch(started.join(), /SECRET/);
  const unit = readFileSync('configs/systemd/nginxpulse-agent.service', 'utf8');
  const allowed = new Set(allowedCalls(analyze, /^SystemCallFilter=(.*)/m.exec(unit)[1].split(' ')));
  const refused = [...new Set(trace.match(/(?<=^\d+ +)\w+(?=\()/gm))].filter((call) => !allowed.has(call));
  assert.deepEqual(refused, []);
});

test('a local source follows rotatedPaths, exclude and ignoreOlder too', async (t) => {
  const [logrotate, xz] = [needProgram(t, 'logrotate'), needProgram(t, 'xz', 'xz-utils')];
  if (!logrotate || !xz) return;
  const rig = await Rig.create(t);
  writeUnwanted(rig);
  const keys = { rotatedPaths: ['archive'], exclude: ['debug*'], ignoreOlder: '2d' };
  rig.collector.websites[0].sources = [{ id: 'files', type: 'local', pattern: 'logs/*.log', ...keys }];
  const run = async (flag) => {
    const collector = rig.start('collector', flag);
    assert.equal(await collector.exited, 0, collector.stdout + collector.stderr);
    return collector.stdout;
  };
  rig.append(100);
  assert.match(await run('-check'), /Note: .*debug.log is left out: it is excluded by "debug\*"/);
  await run('-once');
  rotateTwice(rig, logrotate, xz, PACKERS[0]);
  await run('-once');
  await storedOnce(rig);
});

function writeUnwanted(rig) {
  for (const name of ['debug.log', 'old.log']) writeFileSync(join(rig.folder, 'logs', name), 'not wanted\n');
  utimesSync(join(rig.folder, 'logs/old.log'), 1e9, 1e9);
}

test('-check lists what is left out and why, and it and the log tell of a file that two routes match', async (t) => {
  const rig = await readyRig(t);
  writeUnwanted(rig);
  execFileSync('tar', ['czf', 'logs/backup.tgz', 'logs/access.log'], { cwd: rig.folder });
  const routes = [
    { websiteID: SITE, sourceID: 'all', paths: ['logs/*', '!debug.log'], rotatedPaths: ['nowhere'] },
    { websiteID: SITE, sourceID: 'one', paths: [rig.log] },
  ];
  Object.assign(rig.agent, { routes, websiteID: undefined, paths: undefined, ignoreOlder: '48h' });
  const overlap = /main\/all and main\/one both match \S+access.log, so .* stored twice/;
  const output = await runAgent(rig, 0, '-check');
  for (const note of [
    /debug.log is left out: it is excluded by "debug.log"/,
    /old.log is left out: it was last written at 2001-09-09T01:46:40Z, before "ignoreOlder"/,
    /backup.tgz is left out: it is an archive/,
    /nothing matches nowhere of "rotatedPaths"/,
    overlap,
  ])
    assert.match(output, new RegExp(`^note .*${note.source}`, 'm'));
  assert.match(await runAgent(rig, 0, '-once'), overlap);
  assert.deepEqual(rig.tally(), { lost: 0, repeated: 100, rejected: 0 });
});
