// npm run build:packages
import { spawnSync } from 'node:child_process';
import { ConfigError } from '../../../shared/errors.ts';
import { withFlags } from '../../../shared/flags.ts';
import { runProgram } from '../../../shared/program.ts';
import { VERSION } from '../../../shared/version.ts';
import { announce, buildBinaries } from '../binaries.ts';
import { PLATFORMS } from '../platforms.ts';
import { buildPackage } from './build.ts';
import { DEB } from './deb.ts';
import { RPM } from './rpm.ts';

const COMMAND = {
  usage: 'Usage: npm run build:packages -- [flags]\n\nWith no flags, makes all eight packages in prebuilt/.',
  flags: {
    program: { value: 'NAME', repeated: true, help: 'agent or collector.' },
    format: { value: 'NAME', repeated: true, help: 'deb or rpm.' },
    platform: { value: 'NAME', repeated: true, help: 'linux-amd64 or linux-arm64.' },
  },
} as const;

/** The choices that a flag names, or all of them if it was not given. */
function narrow<Choice extends { name: string }>(flag: string, given: string[], choices: Choice[]): Choice[] {
  const names = choices.map(({ name }) => name);
  const unknown = given.find((name) => !names.includes(name));
  if (unknown !== undefined) throw new ConfigError(`unknown ${flag} ${unknown}: choose from ${names.join(', ')}`);
  return choices.filter(({ name }) => given.length === 0 || given.includes(name));
}

runProgram(
  withFlags(COMMAND, async ({ flags }) => {
    const programs = narrow('program', flags.program, [{ name: 'agent' }, { name: 'collector' }]);
    const formats = narrow('format', flags.format, [DEB, RPM]);
    const linux = PLATFORMS.filter(({ os }) => os === 'linux');
    const platforms = narrow('platform', flags.platform, linux);
    for (const { name, tool, remedy } of formats) {
      if (!spawnSync(tool, ['--version']).error) continue;
      throw new Error(`${tool} makes the .${name} files, and is not installed: ${remedy}. Or choose another -format.`);
    }
    for (const platform of platforms) {
      buildBinaries(platform);
      for (const program of programs) {
        const pkg = { name: `nginxpulse-${program.name}`, version: VERSION, platform, compression: 'xz' } as const;
        for (const format of formats) announce(await buildPackage(format, pkg, 'prebuilt'));
      }
    }
    return 0;
  }),
);
