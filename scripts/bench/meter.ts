// A process with its CPU time and peak memory, as Linux's /proc gives them.
import { type ChildProcess, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';

/** /proc counts CPU time in hundredths of a second. */
const TICKS_PER_SECOND = 100;
const SAMPLE_MS = 25;

const running = new Set<ChildProcess>();
process.on('exit', () => {
  for (const child of running) child.kill('SIGKILL');
});

/** The sum of two neighbouring fields of /proc/<pid>/stat, counted from 1 as proc(5) does. */
function secondsAt(pid: number | string, field: number): number {
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8')
    .replace(/^.*\) /s, '')
    .split(' ');
  return (Number(fields[field - 3]) + Number(fields[field - 2])) / TICKS_PER_SECOND;
}

/** The CPU seconds of all the children that have ended. */
export function endedChildrenCpu(): number {
  return secondsAt('self', 16);
}

/** So that the next run's syncs do not pay for the files that the last one wrote and removed. */
export function settleDisk(): void {
  execFileSync('sync');
}

export function cpuOf(pid: number | undefined): number {
  return secondsAt(pid ?? 0, 14);
}

export class Meter {
  peakMb = 0;
  private output = '';
  private readonly child: ChildProcess;
  private readonly exited: Promise<unknown[]>;

  constructor([file = '', ...args]: string[]) {
    // A bare environment, as under systemd: NODE_OPTIONS and the like would be measured too.
    this.child = spawn(file, args, { env: { PATH: process.env.PATH }, stdio: ['ignore', 'ignore', 'pipe'] });
    this.child.stderr?.on('data', (text) => {
      this.output = (this.output + text).slice(-2000);
    });
    running.add(this.child);
    const timer = setInterval(() => this.sample(), SAMPLE_MS).unref();
    this.exited = once(this.child, 'exit').finally(() => {
      clearInterval(timer);
      running.delete(this.child);
    });
  }

  get cpu(): number {
    return cpuOf(this.child.pid);
  }

  get rssMb(): number {
    return this.megabytes('VmRSS');
  }

  /** Waits for the process to end by itself, with exit code 0. */
  async done(): Promise<void> {
    const [code] = await this.exited;
    if (code !== 0) throw new Error(`${this.child.spawnargs.join(' ')} ended with ${code}: ${this.output}`);
  }

  async stop(): Promise<void> {
    this.sample();
    this.child.kill();
    await this.exited;
  }

  private sample(): void {
    this.peakMb = Math.max(this.peakMb, this.megabytes('VmHWM'));
  }

  private megabytes(key: string): number {
    if (!running.has(this.child)) return 0;
    const kibibytes = new RegExp(`${key}:\\s+(\\d+)`).exec(readFileSync(`/proc/${this.child.pid}/status`, 'utf8'))?.[1];
    return (Number(kibibytes ?? 0) * 1024) / 1e6;
  }
}
