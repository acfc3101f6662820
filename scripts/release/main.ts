// `binaries` and `archives` fill prebuilt/. `licences` completes dist/ for the npm package.
import { writeFileSync } from 'node:fs';
import { runProgram } from '../../shared/program.ts';
import { buildArchive } from './archive.ts';
import { buildBinaries } from './binaries.ts';
import { thirdPartyLicences } from './licences.ts';
import { chosenPlatforms } from './platforms.ts';

runProgram(async ([what, ...args]) => {
  if (what === 'licences') {
    writeFileSync('dist/THIRD-PARTY-LICENSES.txt', await thirdPartyLicences());
    return 0;
  }
  for (const platform of chosenPlatforms(`Usage: npm run build:${what} -- [flags]`, args)) {
    buildBinaries(platform);
    if (what === 'archives') await buildArchive(platform);
  }
  return 0;
});
