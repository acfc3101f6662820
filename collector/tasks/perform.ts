// A command's side of a task: it asks the running collector, or does the task itself if there is none.
import { statSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { FolderInUse } from '../../shared/lock.ts';
import type { Config } from '../config/schema.ts';
import type { Sites } from '../config/sites.ts';
import { openCore } from '../core/core.ts';
import { Geo } from '../geo/geo.ts';
import { answerTo, ask, withdraw } from './mailbox.ts';
import { type Outcome, runTask, type Task } from './task.ts';

const POLL_MS = 100;

/** Run by root, it becomes the store's owner, since the collector could not read files that root made. */
function asOwner(config: Config): Config {
  const { uid, gid } = statSync(config.system.dataDir);
  if (process.getuid?.() !== 0 || uid === 0) return config;
  // systemd keeps a dynamic user's folder below one that only root may enter.
  process.chdir(config.system.dataDir);
  process.setgid?.(gid);
  process.setuid?.(uid);
  return { ...config, system: { ...config.system, dataDir: '.' } };
}

/** Does the task itself when it gets the lock, also after a collector that it asked has stopped. */
export async function perform(given: Config, sites: Sites, task: Task): Promise<Outcome> {
  const config = asOwner(given);
  const { dataDir } = config.system;
  for (let id: string | undefined; ; await sleep(POLL_MS)) {
    const answer = id && answerTo(dataDir, id);
    if (answer) {
      if (answer.error)
        throw new Error(`the collector could not ${'repair' in task ? 'repair' : 'replay'}: ${answer.error}`);
      return answer;
    }
    const core = await openCore(config, sites).catch((error: unknown) => {
      if (!(error instanceof FolderInUse)) throw error;
    });
    if (core) {
      if (id) withdraw(dataDir);
      if ('websites' in task) new Geo(core);
      return runTask(core, task, new AbortController().signal).finally(() => core.store.close());
    }
    id ??= ask(dataDir, task);
  }
}
