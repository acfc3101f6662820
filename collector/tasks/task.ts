// Work that a command asks for, and that only the holder of the store's lock may do.
import { messageOf } from '../../shared/errors.ts';
import { nameOf } from '../config/outputs.ts';
import type { WebsiteConfig } from '../config/schema.ts';
import { Sites } from '../config/sites.ts';
import type { Core } from '../core/core.ts';
import type { Counts } from '../ingest/portion.ts';
import { Positions } from '../outputs/positions.ts';
import { replay } from '../replay/replay.ts';
import { examine } from '../store/damage/examine.ts';
import { problemOf } from '../store/damage/fault.ts';
import { pathOf } from '../store/segment.ts';

/** A replay brings its sites' settings along, since the collector may not have been reloaded. */
export type Task = { websites: WebsiteConfig[] } | { repair: number[] };

export interface Outcome {
  /** What a replay made of the rejects. */
  counts?: Counts;
  /** What a repair did, a sentence for each file. */
  done?: string[];
  /** What could not be read or done, likewise. */
  problems?: string[];
}

/** Gives what was done, if the segment is still damaged. */
async function repairSegment({ store, config }: Core, id: number): Promise<string | undefined> {
  await store.finish([id]);
  const known = store.segments.get(id);
  if (!known) return undefined;
  const { segment } = await examine(store.dataDir, known, { known });
  const { damage, lines } = segment;
  if (!damage) return undefined;
  const file = pathOf(store.dataDir, segment);
  if (damage.is === 'unreadable') throw new Error(problemOf(file, damage).text);
  // A repair numbers the lines anew, and an output's position is a line's number.
  const output = config.outputs.map(nameOf).find((name) => new Positions(store, name).isWithin(known));
  if (output) throw new Error(`${file} is being sent to the output ${output}: repair it when that has caught up`);
  if (!(await store.repair(known, segment))) throw new Error(`${file} changed meanwhile: run the repair again`);
  const lost = damage.lostLines ?? 0;
  return `${file}: ${lines - lost} lines are kept, and ${lost} are given up`;
}

async function repair(core: Core, ids: number[], signal: AbortSignal): Promise<Outcome> {
  const [done, problems]: [string[], string[]] = [[], []];
  await core.store.tend(true);
  for (const id of ids) {
    signal.throwIfAborted();
    const text = await repairSegment(core, id).catch((error: unknown) => void problems.push(messageOf(error)));
    if (text) done.push(text);
    if (text) core.log.warn(`repaired ${text}`);
  }
  return { done, problems };
}

export async function runTask(core: Core, task: Task, signal: AbortSignal): Promise<Outcome> {
  if ('repair' in task) return repair(core, task.repair, signal);
  const { problems, ...counts } = await replay(core, new Sites(task.websites).all, signal);
  return { counts, problems };
}
