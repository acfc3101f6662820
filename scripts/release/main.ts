// `binaries` and `archives` fill prebuilt/.
import { runProgram } from '../../shared/program.ts';
import { buildArchive } from './archive.ts';
import { buildBinaries } from './binaries.ts';
import { chosenPlatforms } from './platforms.ts';

runProgram(async ([what, ...args]) => {
  for (const platform of chosenPlatforms(`Usage: npm run build:${what} -- [flags]`, args)) {
    buildBinaries(platform);
    if (what === 'archives') await buildArchive(platform);
  }
  return 0;
});
