// `binaries` and `archives` fill prebuilt/.
import { writeFileSync } from 'node:fs';
import { withFlags } from '../../shared/flags.ts';
import { runProgram } from '../../shared/program.ts';
import { buildArchive } from './archive.ts';
import { buildBinaries } from './binaries.ts';
import { binaryLicences } from './contents.ts';
import { PLATFORMS, platformNamed } from './platforms.ts';

const what = process.argv[2];
const COMMAND = {
  usage: `Usage: npm run build:${what} -- [flags]`,
  flags: {
    platform: { value: 'NAME', repeated: true, help: `One of ${PLATFORMS.map(({ name }) => name).join(', ')}.` },
    all: { help: 'Every platform. With neither flag: linux-amd64.' },
  },
} as const;

const build = withFlags(COMMAND, async ({ flags: { all, platform } }) => {
  for (const chosen of all ? PLATFORMS : (platform.length ? platform : ['linux-amd64']).map(platformNamed)) {
    buildBinaries(chosen);
    if (what === 'archives') await buildArchive(chosen);
  }
  // The Dockerfiles copy this beside a binary.
  writeFileSync('prebuilt/THIRD-PARTY-LICENSES.txt', await binaryLicences());
  return 0;
});
runProgram((args) => build(args.slice(1)));
