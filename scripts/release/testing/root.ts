// A throw-away root folder for chroot, made of this machine's own programs. It has no systemd, no /proc and no Node.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import type { TestContext } from 'node:test';
import { findProgram } from '../../../shared/testing/debian.ts';
import { temporaryFolder } from '../../../shared/testing/folder.ts';
import { run } from '../toolchain.ts';

/** A script that uses any other program fails here, as it might on a small system. */
const PROGRAMS = 'sh cat chown cut env getent groupadd id install ln mkdir mv readlink rm rmdir sed useradd usermod';
const ENV = { PATH: '/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin' };

/** Runs a command that must succeed, and gives all that it printed. */
export function succeed([file = '', ...args]: string[], env: NodeJS.ProcessEnv = ENV): string {
  const { status, stdout, stderr, error } = spawnSync(file, args, { encoding: 'utf8', env });
  assert.equal(status, 0, `${file} ${args.join(' ')}: ${error ?? stdout + stderr}`);
  return stdout + stderr;
}

export class Root {
  readonly folder = temporaryFolder();

  constructor(t: TestContext) {
    // Each root comes to hold some hundred megabytes, so it does not wait for the end of the process.
    t.after(() => fs.rmSync(this.folder, { recursive: true, force: true, maxRetries: 3 }));
    fs.chmodSync(this.folder, 0o755);
    for (const folder of ['usr/bin', 'dev', 'tmp', 'var/tmp', 'var/lib', 'var/log']) this.makeFolder(folder);
    fs.symlinkSync('usr/bin', this.path('bin'));
    run('cp', ['-a', '/dev/null', this.path('dev')]);
    this.write('/etc/passwd', 'root:x:0:0:root:/root:/bin/sh\n');
    this.write('/etc/group', 'root:x:0:\nadm:x:4:\n');
    this.write('/etc/login.defs', '');
    this.addPrograms(...PROGRAMS.split(' '));
    // The single binaries need the libraries that any Node does, and those that older versions of glibc had apart.
    const libraries = this.addLibrariesOf([process.execPath]);
    const folder = dirname(libraries.find((path) => path.endsWith('/libc.so.6')) ?? '');
    for (const name of ['libdl.so.2', 'libpthread.so.0']) this.copy(join(folder, name), join(folder, name));
  }

  path(inside: string): string {
    return join(this.folder, inside);
  }

  /** Whether there is such a file or link. */
  has(path: string): boolean {
    return fs.lstatSync(this.path(path), { throwIfNoEntry: false }) !== undefined;
  }

  read(path: string): string {
    return fs.readFileSync(this.path(path), 'utf8');
  }

  write(path: string, text: string, mode = 0o644): void {
    this.makeFolder(dirname(path));
    fs.writeFileSync(this.path(path), text);
    fs.chmodSync(this.path(path), mode);
  }

  /** Copies a file of this machine in. */
  copy(from: string, to: string): void {
    this.makeFolder(dirname(to));
    fs.copyFileSync(from, this.path(to));
  }

  makeFolder(path: string): void {
    run('install', ['-d', this.path(path)]);
  }

  addPrograms(...names: string[]): void {
    const paths = names.map((name) => {
      const path = findProgram(name) ?? assert.fail(`${name} is not installed`);
      this.copy(path, `/usr/bin/${name}`);
      return path;
    });
    this.addLibrariesOf(paths);
  }

  /** What runs a command inside. A user's name alone gives that user's groups too, as sudo does. */
  command(user: string, args: string[], groups?: string): string[] {
    const chroot = findProgram('chroot') ?? 'chroot';
    return [chroot, `--userspec=${user}`, ...(groups ? [`--groups=${groups}`] : []), this.folder, ...args];
  }

  /** Runs a line of shell inside, which must succeed. */
  shell(line: string, user = 'root'): string {
    return succeed(this.command(user, ['/bin/sh', '-ec', line]));
  }

  private addLibrariesOf(programs: string[]): string[] {
    const libraries = [...new Set(run('ldd', programs).match(/\/\S+(?= \(0x)/g))];
    for (const path of libraries) if (!this.has(path)) this.copy(path, path);
    return libraries;
  }
}
