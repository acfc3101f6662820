// The secret by which addresses are hashed. The store makes it once. It is in no reply and no log, and a backup keeps it.
import { createHash, randomBytes } from 'node:crypto';
import { mkdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import * as z from 'zod/mini';
import { codeOf } from '../../shared/errors.ts';
import type { Log } from '../../shared/log.ts';
import { orUndefined } from '../../shared/or-undefined.ts';
import type { Catalog } from './catalog.ts';
import { replaceFileSync, syncFolderSync } from './replace-file-sync.ts';
import type { Store } from './store.ts';

export const SECRETS_FOLDER = 'secrets';
const VERSION = 1;
/** The journal has a digest of the key, by which a lost or exchanged file is noticed. */
const NOTE = ['hash-key', 'digest'] as const;

const fileSchema = z.object({ version: z.literal(VERSION), key: z.string().check(z.regex(/^[\da-f]{64}$/)) });

const pathOf = (dataDir: string): string => join(dataDir, SECRETS_FOLDER, 'hash-key.json');
const digestOf = (key: Buffer): string => createHash('sha256').update(key).digest('hex').slice(0, 16);

/** Undefined if the store has hashed no address yet. Throws for a file that can't be used. */
export function readHashKey(dataDir: string): Buffer | undefined {
  let text: string;
  try {
    text = readFileSync(pathOf(dataDir), 'utf8');
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined;
    throw error;
  }
  const key = orUndefined(() => fileSchema.parse(JSON.parse(text)).key);
  if (key) return Buffer.from(key, 'hex');
  throw new Error(
    `${pathOf(dataDir)} is damaged, or from a newer release: restore it from a backup. If you delete it, each address gets a new hash`,
  );
}

/** What to tell the operator if the store has hashes that this key did not make. */
export function lostKeyWarning(
  store: Pick<Catalog, 'notes'> & { dataDir: string },
  key: Buffer | undefined,
): string | undefined {
  const used = store.notes(NOTE[0]).get(NOTE[1]);
  if (used === undefined || (key && used === digestOf(key))) return undefined;
  return `${pathOf(store.dataDir)} is ${key ? 'not the key that hashed the earlier addresses' : 'missing'}, so their records can't be found by address: restore it from a backup, and restart`;
}

function writeKey(path: string): Buffer {
  const key = randomBytes(32);
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  const text = `${JSON.stringify({ version: VERSION, key: key.toString('hex') })}\n`;
  replaceFileSync(path, Buffer.from(text), { mode: 0o600 });
  // The folder of secrets may be new too.
  syncFolderSync(dirname(dirname(path)));
  return key;
}

/** The key is on disk when this returns. Only the holder of the store's lock may call it. */
export function openHashKey(store: Store, log: Log): Buffer {
  const found = readHashKey(store.dataDir);
  const warning = lostKeyWarning(store, found);
  if (warning) log.error(`${warning}. Until then, each address has a new hash`);
  const key = found ?? writeKey(pathOf(store.dataDir));
  // The first digest stays, so that the warning does until the key is back.
  if (store.latestNote(...NOTE) === undefined) store.commit({ notes: [[...NOTE, digestOf(key)]] }).catch(() => {});
  return key;
}
