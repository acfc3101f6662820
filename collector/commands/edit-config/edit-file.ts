// Replaces the config's file with an edited text, one command at a time. Its encoding, owner and mode stay, and so does
// a symbolic link to it.
import { realpathSync, rmSync, type Stats, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { bytesToSave, readSavedText } from '../../../shared/config/json.ts';
import { ConfigError, codeOf, messageOf } from '../../../shared/errors.ts';
import { replaceFileSync } from '../../store/replace-file-sync.ts';

/** An edit holds the lock for a fraction of a second. A lock this old was left by a command that was killed. */
const STALE_LOCK_MS = 30_000;
const RETRY_MS = 20;

export interface Edit {
  text: string;
  /** What the operator should know of the change. */
  notes: string[];
}

function writeFault(path: string, error: unknown): ConfigError {
  const folder = dirname(path);
  const isOwner = (error as NodeJS.ErrnoException).syscall === 'fchown';
  const denied = isOwner
    ? "this user can't give the new file the old one's owner and group. Run the command with sudo"
    : `this user may not replace files in ${folder}. Run the command with sudo`;
  const causes: Record<string, string> = {
    EACCES: denied,
    EPERM: denied,
    EROFS: `${folder} is mounted read-only. Run the command where the config comes from`,
    EBUSY: 'the file is mounted by itself, as into a container. Mount its folder, or run the command on the host',
    ENOSPC: `the disk of ${folder} is full. Make room there`,
  };
  return new ConfigError(`cannot change ${path}: ${causes[codeOf(error) ?? ''] ?? messageOf(error)}`);
}

/** Waits for any other command that edits the file. The caller removes the lock file whose path this gives. */
async function lock(path: string): Promise<string> {
  const lockFile = `${path}.lock`;
  for (const started = Date.now(); ; await sleep(RETRY_MS)) {
    try {
      writeFileSync(lockFile, '', { flag: 'wx', mode: 0o600 });
      return lockFile;
    } catch (error) {
      if (codeOf(error) !== 'EEXIST') throw writeFault(path, error);
    }
    const since = Math.min(started, statSync(lockFile, { throwIfNoEntry: false })?.mtimeMs ?? started);
    // It is not taken over, since two commands that both did so would lose one's edit.
    if (Date.now() - since > STALE_LOCK_MS) {
      const remedy = 'If no add-site or add-key is running, delete that file, and run the command again';
      throw new ConfigError(`cannot change ${path}: another command has left ${lockFile}. ${remedy}`);
    }
  }
}

function notesOn(path: string, { mode, nlink }: Stats): string[] {
  const notes: string[] = [];
  if (mode & 0o004 && process.platform !== 'win32') {
    const remedy = "give it to the collector's user, and run chmod o-r on it";
    notes.push(`The mode of ${path} lets every user read its keys: ${remedy}.`);
  }
  if (nlink > 1) notes.push(`${path} had other hard links, and they keep the old config.`);
  return notes;
}

/** Gives the result of `edit`, with notes on the file added. If `edit` throws, the file stays as it is. */
export async function editFile<T extends Edit>(file: string, edit: (text: string) => T): Promise<T> {
  // This names a file that is missing or can't be read, before a lock is made beside it.
  readSavedText(file, 'the config file');
  const path = realpathSync(file);
  const lockFile = await lock(path);
  try {
    const [saved, stats] = [readSavedText(path, 'the config file'), statSync(path)];
    const edited = edit(saved.text);
    try {
      replaceFileSync(path, bytesToSave({ ...saved, text: edited.text }), { mode: stats.mode & 0o7777, owner: stats });
    } catch (error) {
      throw writeFault(path, error);
    }
    return { ...edited, notes: [...edited.notes, ...notesOn(path, stats)] };
  } finally {
    rmSync(lockFile, { force: true });
  }
}
