// Compiles the collector's AssemblyScript to WebAssembly. In its bundle, scripts/build.ts replaces this file with the result.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { SETTINGS } from '../parse/fast/assembly/layout/addresses.ts';

const MODULES = { parser: '../parse/fast/assembly', splitter: '../index/split/assembly' };

/** Warning 112 is about passing vectors to JavaScript, which never happens. Static data must end below SETTINGS. */
const OPTIONS = `-O3 --enable simd --runtime stub --importMemory --disableWarning 112 --lowMemoryLimit ${SETTINGS}`;

const pathOf = (relative: string): string => fileURLToPath(new URL(relative, import.meta.url));

/** The result is cached under a hash of all the sources and the compiler's version, so it is never stale. */
export function moduleBytes(module: keyof typeof MODULES): Buffer {
  const packages = pathOf('../../node_modules');
  const hash = createHash('sha256').update(OPTIONS + readFileSync(join(packages, 'assemblyscript/package.json')));
  for (const sources of Object.values(MODULES).map(pathOf)) {
    for (const name of readdirSync(sources, { recursive: true, encoding: 'utf8' })) {
      if (name.endsWith('.ts')) hash.update(name).update(readFileSync(join(sources, name)));
    }
  }
  const cached = join(packages, '.cache/nginxpulse', `${module}-${hash.digest('hex').slice(0, 16)}.wasm`);
  if (!existsSync(cached)) {
    // Another process must not find a file that is half written.
    const partial = `${cached}.${process.pid}.wasm`;
    const command = [join(packages, 'assemblyscript/bin/asc.js'), 'main.ts', ...OPTIONS.split(' '), '-o', partial];
    execFileSync(process.execPath, command, { cwd: pathOf(MODULES[module]) });
    renameSync(partial, cached);
  }
  return readFileSync(cached);
}
