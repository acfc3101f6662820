// The keys that SSH servers showed at first use: one file for each, which -check can read beside a running collector.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { codeOf } from '../../../shared/errors.ts';
import { realDisk, replaceFile } from '../../store/disk.ts';

/** Fingerprints by `host:port`. */
export interface HostKeys {
  get(server: string): string | undefined;
  set(server: string, fingerprint: string): Promise<void>;
}

/** Two sources may meet one server at the same moment. */
let writing: Promise<unknown> = Promise.resolve();

export function hostKeysIn(dataDir: string, writable: boolean): HostKeys {
  const folder = join(dataDir, 'host-keys');
  const pathOf = (server: string): string => join(folder, server.toLowerCase().replace(/[^\w.-]/g, '_'));
  const write = async (server: string, fingerprint: string): Promise<void> => {
    await realDisk.makeFolder(folder);
    await replaceFile(realDisk, pathOf(server), [Buffer.from(`${fingerprint}\n`)]);
  };
  return {
    get(server: string): string | undefined {
      try {
        return readFileSync(pathOf(server), 'utf8').trim();
      } catch (error) {
        if (codeOf(error) === 'ENOENT') return undefined;
        throw error;
      }
    },
    async set(server: string, fingerprint: string): Promise<void> {
      if (!writable) return;
      writing = writing.catch(() => {}).then(() => write(server, fingerprint));
      await writing;
    },
  };
}
