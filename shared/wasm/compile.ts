// Compiles AssemblyScript to WebAssembly. Only the files named module-bytes.ts call this, and in a bundle,
// scripts/build.ts replaces each of those with its result.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** Warning 112 is about passing vectors to JavaScript, which never happens. */
const OPTIONS = '-O3 --enable simd --runtime stub --importMemory --zeroFilledMemory --disableWarning 112';

/** AssemblyScript inlines only tiny functions, and Node 20 none. Inlining larger ones makes the modules about 7% faster. */
const INLINING = [
  '--enable-simd --enable-bulk-memory --enable-sign-ext --enable-mutable-globals --enable-nontrapping-float-to-int',
  '--always-inline-max-function-size 100 --flexible-inline-max-function-size 400 --inline-functions-with-loops -O3',
].join(' ');

export interface Sources {
  /** The first has main.ts, and the others what it imports. */
  folders: [URL, ...URL[]];
  /** The module's own constants and tables must end below this address. */
  staticEnd: number;
}

/** The result is cached under a hash of all the sources and the compiler's version, so it is never stale. */
export function compile({ folders, staticEnd }: Sources): Buffer {
  const packages = fileURLToPath(new URL('../../node_modules', import.meta.url));
  const options = `${OPTIONS} --lowMemoryLimit ${staticEnd}`;
  const hash = createHash('sha256').update(options + INLINING);
  hash.update(readFileSync(join(packages, 'assemblyscript/package.json')));
  for (const folder of folders.map((url) => fileURLToPath(url))) {
    for (const name of readdirSync(folder, { recursive: true, encoding: 'utf8' })) {
      if (name.endsWith('.ts')) hash.update(name).update(readFileSync(join(folder, name)));
    }
  }
  const cached = join(packages, '.cache/nginxpulse', `${hash.digest('hex').slice(0, 16)}.wasm`);
  if (!existsSync(cached)) {
    // Another process must not find a file that is half written.
    const partial = `${cached}.${process.pid}.wasm`;
    const run = (program: string, input: string, flags: string): unknown =>
      execFileSync(process.execPath, [join(packages, program), input, ...flags.split(' '), '-o', partial], {
        cwd: folders[0],
      });
    run('assemblyscript/bin/asc.js', 'main.ts', options);
    run('binaryen/bin/wasm-opt', partial, INLINING);
    renameSync(partial, cached);
  }
  return readFileSync(cached);
}
