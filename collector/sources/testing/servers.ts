// A real server for each kind of source, all serving the files of one folder.
import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import type { TestContext } from 'node:test';
import { fileURLToPath } from 'node:url';
import { needProgram } from '../../../shared/testing/debian.ts';
import { temporaryFolder } from '../../../shared/testing/folder.ts';
import { startNginx } from '../../../shared/testing/nginx.ts';
import { accepts, freePort } from '../../../shared/testing/ports.ts';
import { Running } from '../../../shared/testing/process.ts';
import { waitFor } from '../../../shared/testing/wait.ts';
import { encodeKey } from '../kinds/s3-address.ts';

export const PASSWORD = 'right-secret';
export const WRONG_PASSWORD = 'wrong-secret';

export interface Served {
  /** Absent for local files. */
  port?: number;
  /** The keys of a source that reads every file, through this port. */
  source(port?: number, wrongCredentials?: boolean): Record<string, unknown>;
  /** Call it after a change to the folder. */
  publish?(): Promise<void>;
}

/** Undefined when the test is skipped. */
export type Serve = (t: TestContext, folder: string) => Promise<Served | undefined>;

export const serveLocal: Serve = async (_, folder) => ({
  source: () => ({ type: 'local', pattern: join(folder, '*') }),
});

/** `directives` go into nginx's server block. Its own JSON listing is the index. */
export function serveHttp(directives = ''): Serve {
  return async (t, folder) => {
    const users = join(temporaryFolder(), 'users');
    writeFileSync(users, `reader:{PLAIN}${PASSWORD}\n`);
    const guard = `auth_basic logs; auth_basic_user_file ${users};`;
    const files = `root ${folder}; autoindex on; autoindex_format json; default_type text/plain;`;
    const block = (port: number): string => `server { listen 127.0.0.1:${port}; ${guard} ${files} ${directives} }`;
    const nginx = await startNginx(t, (port) => `access_log off; ${block(port)}`);
    const source: Served['source'] = (port = nginx?.port, wrong = false) => ({
      type: 'http',
      index: {
        url: `http://reader:${wrong ? WRONG_PASSWORD : PASSWORD}@127.0.0.1:${port}/`,
        jsonMap: { path: 'name' },
      },
    });
    return nginx && { port: nginx.port, source };
  };
}

/** Gives the private key's path. The public one is beside it. */
export function makeKey(type = 'ed25519', passphrase = ''): string {
  const path = join(temporaryFolder(), 'key');
  execFileSync('ssh-keygen', ['-q', '-t', type, '-N', passphrase, '-f', path]);
  return path;
}

/** Lets in the user who runs the tests, with that key alone. */
export async function startSshd(
  t: TestContext,
  { port, hostKeys, userKey }: { port: number; hostKeys: string[]; userKey: string },
): Promise<{ user: string; running: Running } | undefined> {
  const program = needProgram(t, 'sshd', 'openssh-server');
  if (!program) return undefined;
  // Run by root, it wants the empty folder that its Debian service would make.
  if (process.getuid?.() === 0) mkdirSync('/run/sshd', { recursive: true, mode: 0o755 });
  const settings = [
    `AuthorizedKeysFile ${userKey}.pub`,
    ...hostKeys.map((path) => `HostKey ${path}`),
    'AuthenticationMethods publickey',
    ...[`ListenAddress 127.0.0.1:${port}`, 'StrictModes no', 'PidFile none', 'Subsystem sftp internal-sftp'],
  ];
  const command = [program, '-D', '-e', '-f', '/dev/null', ...settings.flatMap((setting) => ['-o', setting])];
  const running = new Running(t, command, { stdio: 'ignore' });
  await waitFor('sshd to listen', () => accepts(port));
  return { user: userInfo().username, running };
}

export const serveSftp: Serve = async (t, folder) => {
  if (!needProgram(t, 'sshd', 'openssh-server')) return undefined;
  const [own, userKey] = [await freePort(), makeKey()];
  const sshd = await startSshd(t, { port: own, hostKeys: [makeKey()], userKey });
  const source: Served['source'] = (port = own, wrong = false) => {
    const auth = wrong ? { keyFile: makeKey(), password: WRONG_PASSWORD } : { keyFile: userKey };
    return { type: 'sftp', host: '127.0.0.1', port, user: sshd?.user, auth, pattern: join(folder, '*') };
  };
  return { port: own, source };
};

export interface Bucket extends Served {
  port: number;
  put(key: string, bytes: Buffer | string): Promise<void>;
}

export async function serveS3(t: TestContext, folder: string): Promise<Bucket> {
  const own = await freePort();
  const program = fileURLToPath(new URL('../../../node_modules/s3rver/bin/s3rver.js', import.meta.url));
  const flags = ['-s', '-d', temporaryFolder(), '-a', '127.0.0.1', '-p', String(own), '--configure-bucket', 'logs'];
  // Its continuation tokens are made with DES.
  new Running(t, [process.execPath, '--openssl-legacy-provider', program, ...flags]);
  const send = async (method: string, key: string, body?: Buffer | string): Promise<void> => {
    const reply = await fetch(`http://127.0.0.1:${own}/logs/${encodeKey(key)}`, { method, body });
    if (!reply.ok) throw new Error(await reply.text());
  };
  await waitFor('the bucket', () => send('GET', '').then(() => true));

  let published = new Map<string, Buffer>();
  const publish = async (): Promise<void> => {
    const files = new Map(readdirSync(folder).map((name) => [name, readFileSync(join(folder, name))]));
    const names = [...files.keys()].sort().reverse();
    for (const name of names)
      if (!published.get(name)?.equals(files.get(name) as Buffer)) await send('PUT', name, files.get(name));
    for (const name of published.keys()) if (!files.has(name)) await send('DELETE', name);
    published = files;
  };
  const source: Served['source'] = (port = own, wrong = false) => {
    const keys = wrong
      ? { accessKey: 'NOBODY', secretKey: WRONG_PASSWORD }
      : { accessKey: 'S3RVER', secretKey: 'S3RVER' };
    return { type: 's3', endpoint: `http://127.0.0.1:${port}`, bucket: 'logs', ...keys };
  };
  return { port: own, source, publish, put: (key, bytes) => send('PUT', key, bytes) };
}
