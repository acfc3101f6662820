// Replaces a small file for a caller that can't wait: the hash key, and the config. The store's own files go through
// `replaceFile` in disk.ts.
import * as fs from 'node:fs';
import { dirname } from 'node:path';

/** Not `.tmp` or `.new`, which an operator may have given to a copy of the config. */
const UNFINISHED = '.unfinished';

export interface Permissions {
  mode: number;
  /** Absent: this process's user and group. */
  owner?: { uid: number; gid: number };
}

/** Makes the folder's new and renamed names survive a power cut. */
export function syncFolderSync(path: string): void {
  // Windows can't open a folder, and its file system logs changes of names by itself.
  if (process.platform === 'win32') return;
  const descriptor = fs.openSync(path, 'r');
  try {
    fs.fsyncSync(descriptor);
  } finally {
    fs.closeSync(descriptor);
  }
}

function writeNew(path: string, bytes: Buffer, { mode, owner }: Permissions): void {
  const descriptor = fs.openSync(path, 'wx', 0o600);
  try {
    fs.writeFileSync(descriptor, bytes);
    const made = fs.fstatSync(descriptor);
    // Some file systems refuse every change of owner or mode, so only one that is needed is asked for.
    if (owner && (made.uid !== owner.uid || made.gid !== owner.gid)) fs.fchownSync(descriptor, owner.uid, owner.gid);
    if (mode !== 0o600) fs.fchmodSync(descriptor, mode);
    fs.fsyncSync(descriptor);
  } finally {
    fs.closeSync(descriptor);
  }
}

/** After a crash the file has either its old content or the new. The caller keeps other writers of the file away. */
export function replaceFileSync(path: string, bytes: Buffer, permissions: Permissions): void {
  const unfinished = path + UNFINISHED;
  fs.rmSync(unfinished, { force: true });
  try {
    writeNew(unfinished, bytes, permissions);
    fs.renameSync(unfinished, path);
  } catch (error) {
    fs.rmSync(unfinished, { force: true });
    throw error;
  }
  syncFolderSync(dirname(path));
}
