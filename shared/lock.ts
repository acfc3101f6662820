// One process to a folder. The kernel holds the lock, so it ends with the process and no pid is ever trusted.
import { once } from 'node:events';
import * as fs from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf } from './errors.ts';
import { orUndefined } from './or-undefined.ts';

export class FolderInUse extends Error {
  constructor(folder: string) {
    super(`${folder} is in use by another running process: stop that one, or give this one a folder of its own`);
  }
}

export interface Lock {
  release(): void;
}

const LOCK_FILE = 'lock';
const HEARTBEAT_MS = 1000;
/** Three missed heartbeats: the longest that a holder killed in another container delays a start. */
const WATCH_MS = 3500;
/** A heartbeat this old needs no watching, even between machines whose clocks differ a little. */
const STALE_MS = 60_000;
/** Linux's whole `sun_path`. Versions of Node pad a shorter name differently, and would not see each other. */
const SOCKET_NAME_LENGTH = 108;
/** macOS and the BSDs; Node has no name for it. */
const O_EXLOCK = 0x20;

/** Creates the folder if need be, for this user alone. Rejects with `FolderInUse`, and has then changed nothing. */
export async function lockFolder(folder: string): Promise<Lock> {
  fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
  const undo: (() => void)[] = [];
  const release = (): void => {
    process.off('exit', release);
    for (const step of undo.splice(0).reverse()) step();
  };
  try {
    if (process.platform === 'linux') {
      // An open folder keeps its inode number from being given to another.
      undo.push(holdOpen(folder, fs.constants.O_RDONLY));
      undo.push(await holdSocket(`\0${nameOf(folder)}`.padEnd(SOCKET_NAME_LENGTH, '.')));
      undo.push(await holdHeartbeat(folder));
    } else if (process.platform === 'win32') undo.push(await holdSocket(`\\\\.\\pipe\\${nameOf(folder)}`));
    else undo.push(holdOpen(folder, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK | O_EXLOCK));
  } catch (error) {
    release();
    throw ['EADDRINUSE', 'EAGAIN', 'EEXIST'].includes(codeOf(error) ?? '') ? new FolderInUse(folder) : error;
  }
  process.on('exit', release);
  return { release };
}

/** The same by whichever path or link the folder is reached. */
function nameOf(folder: string): string {
  const { dev, ino } = fs.statSync(folder, { bigint: true });
  return `nginxpulse-lock-${dev}-${ino}`;
}

function holdOpen(path: string, flags: number): () => void {
  const fd = fs.openSync(path, flags);
  return () => fs.closeSync(fd);
}

async function holdSocket(name: string): Promise<() => void> {
  const server = createServer((socket) => socket.destroy()).unref();
  await once(server.listen(name), 'listening');
  return () => server.close();
}

/**
 * An abstract socket is seen in one network namespace only. For containers that share a volume, a file names the
 * holder's namespace, and its modification time shows that the holder lives.
 */
async function holdHeartbeat(folder: string): Promise<() => void> {
  const path = join(folder, LOCK_FILE);
  const boot = orUndefined(() => fs.readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim());
  const network = orUndefined(() => fs.readlinkSync('/proc/self/ns/net'));
  const here = `${JSON.stringify({ version: 1, boot, network })}\n`;
  const holder = orUndefined(() => fs.readFileSync(path, 'utf8'));
  if (holder && holder !== here && (await isBeating(path))) throw new FolderInUse(folder);

  const remove = (): void => orUndefined(() => fs.unlinkSync(path));
  if (holder !== undefined) remove();
  try {
    fs.writeFileSync(path, here, { flag: 'wx', mode: 0o600 });
  } catch (error) {
    // A full disk must not block a start: the socket still guards this namespace.
    if (codeOf(error) !== 'ENOSPC' && codeOf(error) !== 'EDQUOT') throw error;
  }
  const timer = setInterval(() => fs.utimes(path, new Date(), new Date(), () => {}), HEARTBEAT_MS).unref();
  return () => {
    clearInterval(timer);
    remove();
  };
}

async function isBeating(path: string): Promise<boolean> {
  const lastBeat = (): number | undefined => orUndefined(() => fs.statSync(path).mtimeMs);
  const first = lastBeat();
  if (first === undefined || Date.now() - first > STALE_MS) return false;
  for (const end = performance.now() + WATCH_MS; performance.now() < end; ) {
    await sleep(100);
    const beat = lastBeat();
    if (beat !== first) return beat !== undefined;
  }
  return false;
}
