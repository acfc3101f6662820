// One SSH connection with its SFTP session.
import { createHash } from 'node:crypto';
import ssh2, { type Client, type ConnectConfig, type ServerHostKeyAlgorithm, type SFTPWrapper } from 'ssh2';
import type { SftpConfig } from '../../config/sources.ts';
import { FileProblem, Missing, patiently } from '../remote.ts';
import type { HostKeys } from './host-keys.ts';
import { networkError } from './network.ts';
import { readPrivateKey } from './ssh-key.ts';

/** Keeps a quiet connection open through firewalls, and finds a dead one. */
const KEEPALIVE_MS = 15_000;
/** By the type of key that they stand for, the preferred first. */
const HOST_KEY_ALGORITHMS: [type: string, ...ServerHostKeyAlgorithm[]][] = [
  ['ssh-ed25519', 'ssh-ed25519'],
  ['ecdsa-', 'ecdsa-sha2-nistp256', 'ecdsa-sha2-nistp384', 'ecdsa-sha2-nistp521'],
  ['ssh-rsa', 'rsa-sha2-512', 'rsa-sha2-256', 'ssh-rsa'],
];
const NO_SUCH_FILE = 2;
const STATUS_REMEDIES: Record<number, string> = {
  [NO_SUCH_FILE]: 'there is no such file or folder on the server',
  3: 'permission denied: let the user read it on the server',
};

export class Session {
  closed = false;
  private readonly client: Client = new ssh2.Client();
  private sftp?: SFTPWrapper;
  /** Calls that a closing connection must fail, since ssh2 leaves some of them unanswered. */
  private readonly waiting = new Set<(error: Error) => void>();

  /** A server has several host keys and shows one at a time, so each type gets its chance to be the expected one. */
  static async open(config: SftpConfig, hostKeys: HostKeys, timeoutMs: number, signal: AbortSignal): Promise<Session> {
    const { host, user, hostKey } = config;
    const port = config.port || 22;
    const server = `${host}:${port}`;
    const login = { host, port, username: user, ...(await credentials(config.auth)) };
    const expected = hostKey ? pinned(hostKey) : hostKeys.get(server);
    let refused: Error | undefined;
    for (let types = HOST_KEY_ALGORITHMS; ; ) {
      const session = new Session(server, timeoutMs, signal);
      let shown: Buffer | undefined;
      const hostVerifier = (key: Buffer): boolean => {
        shown = key;
        return fingerprintOf(key) === (expected ?? fingerprintOf(key));
      };
      try {
        const serverHostKey = types.flatMap(([, ...algorithms]) => algorithms);
        await session.connect({ ...login, hostVerifier, algorithms: { serverHostKey } }, config.auth.password);
        if (shown && hostKeys.get(server) !== fingerprintOf(shown)) await hostKeys.set(server, fingerprintOf(shown));
        return session;
      } catch (error) {
        session.close();
        if (!shown) throw refused ?? error;
        if (hostVerifier(shown)) throw error;
        refused ??= new Error(
          `${server} shows the host key ${fingerprintOf(shown)}, not ${expected}: someone may be posing as it. ` +
            'If its key was changed on purpose, set "hostKey" to the new one',
        );
        const name = shown.toString('latin1', 4, 32);
        types = types.slice(types.findIndex(([type]) => name.startsWith(type)) + 1 || types.length);
        if (types.length === 0) throw refused;
      }
    }
  }

  private constructor(
    private readonly server: string,
    private readonly timeoutMs: number,
    private readonly signal: AbortSignal,
  ) {
    signal.throwIfAborted();
    signal.addEventListener('abort', this.onAbort);
    this.client.on('error', (error) => this.close(error)).on('close', () => this.close());
  }

  /** One request of the SFTP protocol. A refusal by the server is a `FileProblem`. */
  call<T>(request: (sftp: SFTPWrapper, done: (error: Error | null | undefined, value: T) => void) => void): Promise<T> {
    return this.wait((resolve, reject) =>
      request(this.sftp as SFTPWrapper, (error, value) => {
        const status = (error as { code?: unknown } | undefined)?.code;
        const Problem = status === NO_SUCH_FILE ? Missing : FileProblem;
        if (!error) resolve(value);
        else if (typeof status === 'number') reject(new Problem(STATUS_REMEDIES[status] ?? error.message));
        else this.close(error);
      }),
    );
  }

  close(cause: Error = new Error('the connection was cut')): void {
    this.closed = true;
    this.signal.removeEventListener('abort', this.onAbort);
    const denied = (cause as { level?: string }).level === 'client-authentication';
    const failure = networkError(this.server, denied ? 'the login was refused: check "user" and "auth"' : cause);
    for (const reject of this.waiting) reject(failure);
    this.client.destroy();
  }

  private readonly onAbort = (): void => this.close();

  private async connect(options: ConnectConfig, password: string | undefined): Promise<void> {
    const { client } = this;
    // Servers that leave passwords to PAM ask for them in this way.
    client.on('keyboard-interactive', (_name, _text, _language, prompts, answer) =>
      answer(prompts.map(() => password ?? '')),
    );
    await this.wait<void>((resolve) => {
      const tryKeyboard = password !== undefined;
      client
        .on('ready', resolve)
        .connect({ ...options, tryKeyboard, readyTimeout: 0, keepaliveInterval: KEEPALIVE_MS });
    });
    client.setNoDelay(true);
    this.sftp = await this.call<SFTPWrapper>((_, done) => client.sftp(done));
    this.sftp.on('error', (error: Error) => this.close(error)).on('close', () => this.close());
  }

  private wait<T>(start: (resolve: (value: T) => void, reject: (error: Error) => void) => void): Promise<T> {
    let fail: (error: Error) => void;
    const answer = new Promise<T>((resolve, reject) => {
      fail = reject;
      this.waiting.add(reject);
      if (this.closed) this.close();
      else start(resolve, reject);
    });
    return patiently(answer, this.timeoutMs, () => this.close()).finally(() => this.waiting.delete(fail));
  }
}

function fingerprintOf(key: Buffer): string {
  return `SHA256:${createHash('sha256').update(key).digest('base64').replace(/=+$/, '')}`;
}

function pinned(hostKey: string): string {
  const key = /AAAA[\w+/]{40,}/.exec(hostKey)?.[0] ?? '';
  return /SHA256:[\w+/]{43}/.exec(hostKey)?.[0] ?? fingerprintOf(Buffer.from(key, 'base64'));
}

/** As in NginxPulse, the password stands in for a missing passphrase. */
async function credentials({ keyFile, password, passphrase = password }: SftpConfig['auth']): Promise<ConnectConfig> {
  if (keyFile === undefined) return { password };
  return { privateKey: await readPrivateKey(keyFile, passphrase), passphrase, password };
}
