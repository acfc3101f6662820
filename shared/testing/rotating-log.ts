// A log on real files, with its writer and its rotator. It knows which lines each file holds, and keeps its own clock.
import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';

const SUFFIXES = { gzip: '.gz', xz: '.xz', zstd: '.zst', bzip2: '.bz2' };

export interface Habits {
  /** Every file begins with this line. */
  header?: string;
  /** Without O_APPEND, the writer leaves a hole after a truncation. */
  appends: boolean;
  names: 'numbered' | 'dated';
  /** Where rotated files go, from the log's folder. `%` stands for a new day at each rotation, and makes the names dated. */
  folder: string;
  packer: keyof typeof SUFFIXES;
  /** How many rotated files are kept. */
  keep: number;
}

/** One file, from its creation to its deletion. */
export interface Inode {
  path?: string;
  lines: string[];
  mtime: number;
}

export class RotatingLog {
  readonly path: string;
  now = Date.UTC(2026, 2, 4);
  /** Every line so far, headers apart. */
  readonly written: string[] = [];
  /** The newest first. */
  readonly rotated: Inode[] = [];
  /** The file that the writer has open. */
  current!: Inode;
  private fd!: number;
  private rotations = 0;
  private copies = 0;

  constructor(
    folder: string,
    private readonly habits: Habits,
  ) {
    this.path = join(folder, 'access.log');
    this.open();
  }

  /** The files that have a name. */
  get named(): Inode[] {
    return [...new Set([this.current, ...this.rotated])].filter(({ path }) => path);
  }

  /** With `between`, the last line is written in two pieces. */
  async append(count: number, width: number, between?: () => Promise<void>): Promise<void> {
    const lines = Array.from({ length: count }, (_, i) => `${this.written.length + i}`.padEnd(width, 'x'));
    const text = lines.map((line) => `${line}\n`).join('');
    const cut = between ? text.length - 1 - (width >> 1) : text.length;
    this.write(text.slice(0, cut));
    await between?.();
    if (between) this.write(text.slice(cut));
    this.written.push(...lines);
    this.current.lines.push(...lines);
  }

  /** The writer goes on in the renamed file until `reopen`. */
  rename(): void {
    this.move(this.current, this.makeRoom());
    this.rotated.unshift(this.current);
  }

  remove(): void {
    this.move(this.current, undefined);
  }

  reopen(): void {
    this.close();
    this.open();
  }

  /** `between` runs when half of the copy is written. */
  async copy(between: () => Promise<void>): Promise<void> {
    const copy = { path: this.makeRoom(), lines: [...this.current.lines], mtime: this.now };
    await this.writeSlowly(copy.path, fs.readFileSync(this.path), between);
    copy.mtime = this.now;
    this.rotated.unshift(copy);
  }

  /** Someone keeps a copy of the live file beside it, under a name that says nothing of a rotation. */
  async saveCopy(between: () => Promise<void>): Promise<void> {
    await this.writeSlowly(`${this.path}-saved${this.copies++}x`, fs.readFileSync(this.path), between);
  }

  /** Writes the live file's bytes over it again, in three pieces. */
  async rewrite(between: () => Promise<void>): Promise<void> {
    const bytes = fs.readFileSync(this.path);
    fs.truncateSync(this.path);
    const [first, second] = [Math.floor(bytes.length / 5), Math.floor(bytes.length * 0.7)];
    for (const part of [bytes.subarray(0, first), bytes.subarray(first, second), bytes.subarray(second)]) {
      await between();
      this.appendTo(this.path, part);
    }
    this.current.mtime = this.now;
  }

  truncate(): void {
    fs.ftruncateSync(this.fd, 0);
    this.current.lines = [];
    this.write(this.habits.header ? `${this.habits.header}\n` : '');
  }

  /** Packs the rotated files but the newest `spare`. As with gzip, the packed file gets the plain one's time at the end. */
  async compress(spare: number, between: () => Promise<void>): Promise<void> {
    const { packer } = this.habits;
    for (const [index, plain] of this.rotated.entries()) {
      if (index < spare || !plain.path || plain.path.endsWith(SUFFIXES[packer])) continue;
      const [path, input] = [plain.path + SUFFIXES[packer], fs.readFileSync(plain.path)];
      await this.writeSlowly(
        path,
        packer === 'gzip' ? gzipSync(input) : execFileSync(packer, ['-1'], { input }),
        between,
      );
      fs.utimesSync(path, plain.mtime / 1000, plain.mtime / 1000);
      await between();
      this.move(plain, undefined);
      this.rotated[index] = { ...plain, path };
    }
  }

  prune(): void {
    for (const file of this.rotated.splice(this.habits.keep)) this.move(file, undefined);
  }

  close(): void {
    fs.closeSync(this.fd);
  }

  private open(): void {
    this.fd = fs.openSync(this.path, this.habits.appends ? 'a' : 'w');
    this.current = { path: this.path, lines: [], mtime: this.now };
    this.write(this.habits.header ? `${this.habits.header}\n` : '');
  }

  private write(text: string): void {
    fs.writeSync(this.fd, text);
    this.current.mtime = ++this.now;
    fs.futimesSync(this.fd, this.now / 1000, this.now / 1000);
  }

  private async writeSlowly(path: string, bytes: Buffer, between: () => Promise<void>): Promise<void> {
    this.appendTo(path, bytes.subarray(0, bytes.length >> 1));
    await between();
    this.appendTo(path, bytes.subarray(bytes.length >> 1));
  }

  private appendTo(path: string, bytes: Buffer): void {
    fs.writeFileSync(path, bytes, { flag: 'a' });
    fs.utimesSync(path, ++this.now / 1000, this.now / 1000);
  }

  /** Gives the name for the next rotated file. */
  private makeRoom(): string {
    const { names, folder, packer } = this.habits;
    const day = new Date(Date.UTC(2026, 2, ++this.rotations)).toISOString().slice(0, 10);
    const path = join(dirname(this.path), folder.replace('%', day.replaceAll('-', '/')), 'access.log');
    fs.mkdirSync(dirname(path), { recursive: true });
    if (names === 'dated' || folder.includes('%')) return `${path}-${day.replaceAll('-', '')}`;
    for (const [index, file] of [...this.rotated.entries()].reverse()) {
      this.move(file, `${path}.${index + 2}${file.path?.endsWith(SUFFIXES[packer]) ? SUFFIXES[packer] : ''}`);
    }
    return `${path}.1`;
  }

  private move(file: Inode, to: string | undefined): void {
    if (to && fs.existsSync(to)) throw new Error(`${to} would be overwritten`);
    if (file.path && to) fs.renameSync(file.path, to);
    else if (file.path) fs.unlinkSync(file.path);
    file.path = to;
  }
}
