// Real processes for tests: the two built programs, and servers from Debian.
import { type ChildProcess, type SpawnOptions, spawn } from 'node:child_process';
import type { TestContext } from 'node:test';
import { fileURLToPath } from 'node:url';

export type Program = 'agent' | 'collector';

/** How to run a built program. AGENT_CMD and COLLECTOR_CMD name another build, such as a single binary. */
export function commandOf(program: Program): string[] {
  const bundle = fileURLToPath(new URL(`../../dist/nginxpulse-${program}.cjs`, import.meta.url));
  return process.env[`${program.toUpperCase()}_CMD`]?.split(' ') ?? [process.execPath, bundle];
}

/** A child process that is killed when its test ends. */
export class Running {
  stdout = '';
  stderr = '';
  readonly child: ChildProcess;
  /** The exit code, or null after a signal. */
  readonly exited: Promise<number | null>;

  constructor(t: TestContext, [file = '', ...args]: string[], options: SpawnOptions = {}) {
    this.child = spawn(file, args, options);
    this.child.stdout?.setEncoding('utf8').on('data', (text) => {
      this.stdout += text;
    });
    this.child.stderr?.setEncoding('utf8').on('data', (text) => {
      this.stderr += text;
    });
    this.exited = new Promise((resolve, reject) => this.child.on('close', resolve).on('error', reject));
    t.after(() => this.stop('SIGKILL'));
  }

  stop(signal: NodeJS.Signals = 'SIGTERM'): Promise<number | null> {
    this.child.kill(signal);
    return this.exited;
  }
}
