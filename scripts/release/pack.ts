// Packs one bundle and one Node into a single binary. Node 24 runs this file, since pkg does not run on Node 20.
import { execFileSync } from 'node:child_process';
import { chmodSync, copyFileSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';

export interface Job {
  tools: string;
  bundle: string;
  node: string;
  output: string;
  os: string;
  arch: string;
  /** Flags that Node starts with. */
  flags: string[];
}

const FUSE = 'NODE_SEA_FUSE_fce680ab2cc467b6e072b8b5df1996b2';

const { tools, bundle, node, output, os, arch, flags }: Job = JSON.parse(process.argv[2] ?? '');
/** Log rotation scripts send SIGUSR1 freely, and it would open Node's debugger port. */
const seaConfig = { disableExperimentalSEAWarning: true, execArgv: ['--disable-sigusr1', ...flags] };
const tool = createRequire(join(tools, 'package.json'));

if (os === 'linux' && os === process.platform && arch === process.arch) {
  const targets = [{ nodeRange: 'node24', platform: os, arch, output }];
  await tool('@yao-pkg/pkg/lib-es5/sea.js').default(bundle, { targets, nodePath: node, seaConfig });
} else {
  // pkg runs the Node that it is given, which it can't do with another platform's.
  const [config, blob] = [`${output}.json`, `${output}.blob`];
  writeFileSync(config, JSON.stringify({ ...seaConfig, main: bundle, output: blob }));
  execFileSync(process.execPath, ['--experimental-sea-config', config], { stdio: 'pipe' });
  copyFileSync(node, output);
  const options = { sentinelFuse: FUSE, machoSegmentName: 'NODE_SEA' };
  await tool('postject').inject(output, 'NODE_SEA_BLOB', readFileSync(blob), options);
  for (const file of [config, blob]) rmSync(file);
}
chmodSync(output, 0o755);
