// A database server on loopback that can be killed and started again.
import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { waitFor } from '../../../shared/testing/wait.ts';

/** Whoever starts it kills it. */
export class Server {
  private child?: ChildProcess;

  constructor(
    private readonly command: string[],
    readonly url: string,
  ) {}

  get pid(): number | undefined {
    return this.child?.pid;
  }

  async start(): Promise<this> {
    const [file = '', ...args] = this.command;
    const child = spawn(file, args, { stdio: ['ignore', 'ignore', 'pipe'] });
    this.child = child;
    let said = '';
    child.stderr.on('data', (text) => {
      said = (said + text).slice(-2000);
    });
    const ended = (): boolean => child.exitCode !== null || child.signalCode !== null;
    await waitFor(`${file} to answer`, async () => ended() || (await fetch(`${this.url}/ping`)).ok);
    if (ended()) throw new Error(`${file} ended: ${said}`);
    return this;
  }

  async kill(): Promise<void> {
    if (this.child?.kill('SIGKILL')) await once(this.child, 'exit');
  }
}
