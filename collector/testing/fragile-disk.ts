// A real folder, and beside it a record of what was synced, from which the folder can be rebuilt as a power cut leaves it.
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { type Disk, type DiskFile, realDisk } from '../store/disk.ts';

interface Inode {
  written: Buffer;
  synced: Buffer;
}

type Names = Map<string, Inode | 'folder'>;

/** A folder's content by relative path. */
export type Image = Map<string, Buffer | 'folder'>;

/** `kill` keeps all that was written and `power` only what was synced. A generator of numbers keeps some of each. */
export type Crash = 'kill' | 'power' | ((limit: number) => number);

function survivingBytes({ written, synced }: Inode, crash: Crash): Buffer {
  if (typeof crash === 'string') return crash === 'kill' ? written : synced;
  if (written.length <= synced.length) return crash(2) ? written : synced;
  // Part of what was appended, in which a page may never have been written.
  const bytes = Buffer.from(written.subarray(0, written.length - crash(2) * crash(written.length - synced.length)));
  const hole = synced.length + crash(bytes.length - synced.length + 1);
  return crash(2) ? bytes : bytes.fill(0, hole, Math.min(bytes.length, hole + 1 + crash(40)));
}

export function layOut(image: Image, root: string): void {
  for (const [path, content] of [...image].sort(([a], [b]) => a.length - b.length)) {
    if (content === 'folder') mkdirSync(join(root, path));
    else writeFileSync(join(root, path), content);
  }
}

export class FragileDisk implements Disk {
  /** Called before each operation. It may take an image, or throw as the disk would. */
  before: (operation: string, path: string) => void = () => {};
  private readonly names: Names = new Map();
  private readonly syncedNames: Names;

  /** What the folder holds already counts as synced. */
  constructor(private readonly root: string) {
    for (const entry of readdirSync(root, { recursive: true, withFileTypes: true })) {
      const path = join(entry.parentPath, entry.name);
      const bytes = entry.isDirectory() ? undefined : readFileSync(path);
      this.names.set(path, bytes ? { written: bytes, synced: bytes } : 'folder');
    }
    this.syncedNames = new Map(this.names);
  }

  image(crash: Crash): Image {
    const image: Image = new Map([['.', 'folder']]);
    const paths = [...new Set([...this.names.keys(), ...this.syncedNames.keys()])].sort((a, b) => a.length - b.length);
    for (const path of paths) {
      const latest = crash === 'kill' || (crash !== 'power' && crash(2));
      const inode = (latest ? this.names : this.syncedNames).get(path);
      const name = relative(this.root, path);
      if (inode && image.has(dirname(name))) image.set(name, inode === 'folder' ? inode : survivingBytes(inode, crash));
    }
    image.delete('.');
    return image;
  }

  async open(path: string): Promise<DiskFile> {
    this.before('open', path);
    const file = await realDisk.open(path);
    const known = this.names.get(path);
    const inode = typeof known === 'object' ? known : { written: Buffer.alloc(0), synced: Buffer.alloc(0) };
    this.names.set(path, inode);
    const put = (bytes: Buffer, position: number): void => {
      file.writeNow(bytes, position);
      inode.written = Buffer.concat([inode.written], Math.max(inode.written.length, position + bytes.length));
      bytes.copy(inode.written, position);
    };
    // In two halves, so that a write can be torn or find the disk full.
    const writeNow = (bytes: Buffer, position: number): void => {
      const half = bytes.length >> 1;
      if (half > 0) put(bytes.subarray(0, half), position);
      this.before('write', path);
      put(bytes.subarray(half), position + half);
    };
    return {
      writeNow,
      write: async (parts, position) => writeNow(Buffer.concat(parts), position),
      truncate: async (length) => {
        this.before('truncate', path);
        await file.truncate(length);
        inode.written = inode.written.subarray(0, length);
      },
      sync: async () => {
        this.before('sync', path);
        inode.synced = inode.written;
      },
      close: file.close,
    };
  }

  async makeFolder(path: string): Promise<void> {
    this.before('makeFolder', path);
    await realDisk.makeFolder(path);
    for (let folder = path; folder !== this.root; folder = dirname(folder)) this.names.set(folder, 'folder');
  }

  async rename(from: string, to: string): Promise<void> {
    this.before('rename', to);
    await realDisk.rename(from, to);
    this.names.set(to, this.names.get(from) as Inode);
    this.names.delete(from);
  }

  async remove(path: string): Promise<void> {
    this.before('remove', path);
    await realDisk.remove(path);
    this.names.delete(path);
  }

  async syncFolder(folder: string): Promise<void> {
    this.before('syncFolder', folder);
    for (const path of this.syncedNames.keys()) if (dirname(path) === folder) this.syncedNames.delete(path);
    for (const [path, inode] of this.names) if (dirname(path) === folder) this.syncedNames.set(path, inode);
  }
}
