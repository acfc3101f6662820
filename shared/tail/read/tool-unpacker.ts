// Unpacks xz, zstd or bzip2 with the machine's own program. The program gets the bytes through a pipe: no shell, no file
// name, and none of this process's environment.
import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { accessSync, constants } from 'node:fs';
import { delimiter, isAbsolute, join } from 'node:path';
import { orUndefined } from '../../or-undefined.ts';
import { bytesAt, type Content } from './content.ts';
import type { Unpacker } from './packed-content.ts';
import { damageOf, ENDS_EARLY, type Tool } from './packing.ts';

const STEP_BYTES = 64 * 1024;
const MAX_COMPLAINT_LENGTH = 200;
/** Four times what `xz -9` needs. zstd has such a limit by itself. */
const ENVIRONMENT = { LC_ALL: 'C', XZ_DEFAULTS: '--memlimit-decompress=256MiB' };

const MISSING = 'is not on the PATH, so the files that are compressed with it wait';

export const isMissingTool = (error: string): boolean => error.includes(MISSING);

/** It is looked for each time, so that a tool that is installed later is used with no restart. */
function pathOf(tool: Tool): string {
  const name = process.platform === 'win32' ? `${tool}.exe` : tool;
  const folders = (process.env.PATH ?? '/usr/bin:/bin').split(delimiter).filter(isAbsolute);
  const canRun = (path: string): boolean | undefined => orUndefined(() => accessSync(path, constants.X_OK) ?? true);
  const path = folders.map((folder) => join(folder, name)).find(canRun);
  if (!path) throw new Error(`${tool} ${MISSING}; install it (Debian: ${tool === 'xz' ? 'xz-utils' : tool})`);
  return path;
}

export class ToolUnpacker implements Unpacker {
  damage?: string;
  packedBytes = 0;
  private readonly child: ChildProcessWithoutNullStreams;
  private readonly output: AsyncIterator<Buffer>;
  private readonly ended: Promise<unknown>;
  private complaint = '';
  /** A fault that is not in the file's data, so that a later try may work. */
  private failure?: unknown;

  constructor(
    private readonly tool: Tool,
    packed: Content,
  ) {
    const child = spawn(pathOf(tool), ['-dc'], { env: ENVIRONMENT, windowsHide: true });
    this.child = child.on('error', this.fail);
    this.ended = new Promise((resolve) => child.on('close', resolve));
    // Until `next` asks for more, the full pipe holds the program back. That bounds the memory.
    this.output = child.stdout[Symbol.asyncIterator]();
    child.stderr.on('data', (text: Buffer) => {
      this.complaint = (this.complaint + text).slice(0, MAX_COMPLAINT_LENGTH);
    });
    // The program stops reading at a fault in the data, and its exit code tells of that.
    child.stdin.on('error', () => {});
    this.feed(packed).catch(this.fail);
  }

  async next(): Promise<Buffer[] | undefined> {
    const { done, value } = await this.output.next();
    if (!done) return [value];
    await this.ended;
    const { exitCode, signalCode } = this.child;
    if (this.failure || signalCode) throw this.failure ?? new Error(`${this.tool} was ended by ${signalCode}`);
    const endsEarly = /unexpected end|ends unexpectedly|premature end/i.test(this.complaint);
    if (exitCode !== 0) this.damage = endsEarly ? ENDS_EARLY : damageOf(this.complaint.replace(/\s+/g, ' ').trim());
    return undefined;
  }

  stop(): void {
    this.child.kill('SIGKILL');
    for (const pipe of this.child.stdio) pipe?.destroy();
  }

  private readonly fail = (error: unknown): void => {
    this.failure ??= error;
    this.child.kill('SIGKILL');
  };

  private async feed(packed: Content): Promise<void> {
    const { stdin } = this.child;
    while (stdin.writable) {
      const bytes = await bytesAt(packed, this.packedBytes, STEP_BYTES);
      this.packedBytes += bytes.length;
      if (bytes.length === 0) stdin.end();
      else await new Promise((written) => stdin.write(bytes, written));
    }
  }
}
