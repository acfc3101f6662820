// store.json says which version of the layout a data folder has, and gives the store its id.
import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as z from 'zod/mini';
import { codeOf } from '../../shared/errors.ts';
import { type Disk, replaceFile } from './disk.ts';

export const STORE_VERSION = 1;

const formatSchema = z.object({ version: z.int(), id: z.optional(z.string()) });
export const formatPath = (dataDir: string): string => join(dataDir, 'store.json');

function readFormat(dataDir: string): z.infer<typeof formatSchema> | undefined {
  try {
    return formatSchema.safeParse(JSON.parse(readFileSync(formatPath(dataDir), 'utf8'))).data;
  } catch (error) {
    if (codeOf(error) === 'ENOENT' || error instanceof SyntaxError) return undefined;
    throw error;
  }
}

/** The store's id, if it has one yet. Refuses a store that a newer release wrote. */
export function checkFormat(dataDir: string): string | undefined {
  const format = readFormat(dataDir);
  if (format && format.version > STORE_VERSION) {
    throw new Error(
      `the store in ${dataDir} has format version ${format.version}, and this collector knows only version ${STORE_VERSION}. ` +
        'It was left untouched: run the newer collector that wrote it, or choose another system.dataDir',
    );
  }
  return format?.id;
}

export const formatOf = (id: string): Buffer => Buffer.from(`${JSON.stringify({ version: STORE_VERSION, id })}\n`);

/** Gives the id, which is new unless one is given. */
export async function writeFormat(
  disk: Disk,
  dataDir: string,
  id: string = randomBytes(8).toString('hex'),
): Promise<string> {
  await replaceFile(disk, formatPath(dataDir), [formatOf(id)]);
  return id;
}
