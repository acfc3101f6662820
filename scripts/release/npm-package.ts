// npm runs this after the build, when it packs the project or installs it from git.
import { lstatSync, mkdirSync, realpathSync, unlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { name } from '../../package.json';
import { thirdPartyLicences } from './licences.ts';

/**
 * For `npm install --global <git URL>`, npm prepares a temporary clone with an install that is global too. That puts a
 * link to the clone where the package is about to be unpacked, and the package would be deleted with the clone.
 */
function unlinkTemporaryClone(): void {
  const { npm_config_global: global, npm_config_global_prefix: prefix } = process.env;
  if (global !== 'true' || !prefix || !/[\\/]_cacache[\\/]tmp[\\/]git-clone/.test(process.cwd())) return;
  const target = join(prefix, process.platform === 'win32' ? '' : 'lib', 'node_modules', name);
  if (!lstatSync(target, { throwIfNoEntry: false })?.isSymbolicLink() || realpathSync(target) !== process.cwd()) return;
  unlinkSync(target);
  mkdirSync(target);
}

writeFileSync('dist/THIRD-PARTY-LICENSES.txt', await thirdPartyLicences());
unlinkTemporaryClone();
