// The paths that are compiled into nginx: its prefix, and the logs that it writes where the config names none.
// They are read from the program's file, which holds the text that `nginx -V` prints. The program is not run.
import { promises as fs } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import type { ConfigFiles } from './config-files.ts';

export interface Build {
  /** The folders that relative paths may start at, the likeliest first. nginx's `-p` can name any other. */
  prefixes: string[];
  /** The places where each default log may be, the likeliest first. They may be relative to the prefix. */
  accessLogs: string[];
  errorLogs: string[];
}

const PROGRAM_FOLDERS = ['/usr/sbin', '/usr/local/sbin', '/usr/local/bin', '/usr/bin', '/opt/homebrew/bin'];
const ARGUMENTS = 'configure arguments:';
/** The arguments of the largest builds take a few kilobytes. */
const CHUNK_BYTES = 64 * 1024;

async function configureArguments(program: string): Promise<string | undefined> {
  const file = await fs.open(program);
  try {
    const buffer = Buffer.allocUnsafe(CHUNK_BYTES);
    const chunkAt = async (at: number): Promise<Buffer> =>
      buffer.subarray(0, (await file.read(buffer, 0, CHUNK_BYTES, at)).bytesRead);
    for (let at = 0, chunk = await chunkAt(0); chunk.length > ARGUMENTS.length; chunk = await chunkAt(at)) {
      const found = chunk.indexOf(ARGUMENTS);
      if (found >= 0) return (await chunkAt(at + found)).toString().split(/[\0\n]/, 1)[0];
      at += chunk.length - ARGUMENTS.length;
    }
    return undefined;
  } finally {
    await file.close();
  }
}

/** What nginx's `configure` takes for each path that its arguments leave out. */
function pathsIn(args: string): { prefix: string; config: string; accessLog: string; errorLog: string } {
  const given = (name: string): string | undefined =>
    [...args.matchAll(new RegExp(` --${name}=(?:'([^']*)'|(\\S*))`, 'g'))].map((found) => found[1] ?? found[2]).at(-1);
  const prefix = given('prefix') ?? '/usr/local/nginx';
  return {
    prefix,
    config: resolve(prefix, given('conf-path') ?? 'conf/nginx.conf'),
    accessLog: given('http-log-path') ?? 'logs/access.log',
    errorLog: given('error-log-path') ?? 'logs/error.log',
  };
}

export async function buildOf(config: string, files: ConfigFiles): Promise<Build> {
  const folder = dirname(config);
  const builds: ReturnType<typeof pathsIn>[] = [];
  for (const program of new Set([resolve(folder, '../sbin'), ...PROGRAM_FOLDERS].map((each) => join(each, 'nginx')))) {
    if ((await files.kindOf(program)) !== 'file') continue;
    const args = await files.disk.run(program, () => configureArguments(program)).catch(() => undefined);
    if (args !== undefined) builds.push(pathsIn(args));
  }
  const nearby = basename(folder) === 'conf' ? [dirname(folder), folder] : [folder, dirname(folder)];
  const own = builds.find((build) => build.config === config);
  if (own) return { prefixes: [own.prefix, ...nearby], accessLogs: [own.accessLog], errorLogs: [own.errorLog] };
  // With no program in sight, as in a container, a config in the packages' folder has the packages' logs.
  const isPackaged = builds.length === 0 && folder.endsWith('/etc/nginx');
  const packaged = (name: string): string[] => (isPackaged ? [`/var/log/nginx/${name}`] : []);
  return {
    prefixes: [...nearby, ...builds.map(({ prefix }) => prefix), ...(isPackaged ? ['/usr/share/nginx'] : [])],
    accessLogs: ['logs/access.log', ...builds.map(({ accessLog }) => accessLog), ...packaged('access.log')],
    errorLogs: ['logs/error.log', ...builds.map(({ errorLog }) => errorLog), ...packaged('error.log')],
  };
}
