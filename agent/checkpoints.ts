// Where each route's checkpoint is, and the move of one that was kept under another source.
import { createHash } from 'node:crypto';
import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { log } from '../shared/log.ts';
import { Checkpoint } from '../shared/tail/state/checkpoint.ts';
import type { RouteConfig } from './config.ts';
import { routeKey, type Settings } from './settings.ts';

export function checkpointFileOf(stateDir: string, route: RouteConfig): string {
  return join(stateDir, `route-${createHash('sha256').update(routeKey(route)).digest('hex').slice(0, 16)}.json`);
}

/** Lets each route go on from the checkpoint of its former source. Call it before any route starts. */
export async function adoptFormerCheckpoints({ routes, stateDir, name }: Settings): Promise<void> {
  const inUse = routes.map((route) => checkpointFileOf(stateDir, route));
  for (const route of routes) {
    const { websiteID, sourceID, formerSourceID } = route;
    const formerFile = formerSourceID && checkpointFileOf(stateDir, { ...route, sourceID: formerSourceID });
    if (!formerFile || !existsSync(formerFile)) continue;
    const checkpoint = new Checkpoint(checkpointFileOf(stateDir, route), log, Date.now());
    checkpoint.adopt(new Checkpoint(formerFile, log, Date.now()));
    if (!(await checkpoint.save()) || inUse.includes(formerFile)) continue;
    rmSync(formerFile);
    log.info(
      { site: websiteID, source: sourceID },
      `a route with no sourceID now sends to the top-level source ${sourceID}, and goes on where it was. The collector ` +
        `shows its former source ${formerSourceID} as silent until you send DELETE /api/agents?name=${name}`,
    );
  }
}
