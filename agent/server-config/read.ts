// One reading of a web server's config, which runs no program.
import { promises as fs } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { explain, isAbsence } from '../../shared/tail/problems.ts';
import { readApache } from './apache.ts';
import type { ConfigFiles } from './config-files.ts';
import { BrokenConfig, Found } from './found.ts';
import { readNginx } from './nginx.ts';

/** The first that matches the main config without its comments counts. */
const SIGNS = [
  { sign: /(?:^|[\s;}])(?:events|http|stream)\s*\{/, read: readNginx },
  {
    sign: /^\s*(?:<\/?[a-z]|(?:Server\w+|LoadModule|Define|\w+Log|\w*LogFormat|IncludeOptional)\s[^;\n]*$)/im,
    read: readApache,
  },
  { sign: /^\s*(?:include|error_log|server|user|access_log|log_format)\s[^;{]*[;{]/m, read: readNginx },
  { sign: /^\s*(?:Include|Listen)\s/im, read: readApache },
];

/** Throws BrokenConfig. `files` then still knows what to watch for a mended config. */
export async function readServerConfig(path: string, files: ConfigFiles, env = process.env): Promise<Found> {
  const text = await files.read(path).catch((error) => {
    const remedy = "set serverConfig to nginx's or Apache's main config, such as /etc/nginx/nginx.conf";
    if (error instanceof BrokenConfig) throw new BrokenConfig(`${error.message}: ${remedy}`);
    throw new BrokenConfig(isAbsence(error) ? `${path} is not there: ${remedy}` : `${path}: ${explain(error)}`);
  });
  const code = text.replace(/(?:^|(?<=[\s;{}]))#.*/gm, '');
  const server = SIGNS.find(({ sign }) => sign.test(code));
  if (!server)
    throw new BrokenConfig(`${path} is neither nginx's nor Apache's main config: for other servers, use "paths"`);
  const found = new Found();
  await server.read(path, text, files, found, env);
  // Container images link the log files to /dev/stdout, which for the agent would be its own output.
  for (const { path: log } of found.logs) {
    const target = await files.disk.run(log, () => fs.readlink(log)).catch(() => undefined);
    if (target && found.isDevice(resolve(dirname(log), target), found.placeOf(log))) found.remove(log);
  }
  return found;
}
