// A source that the collector polls and that an agent pushes to. NginxPulse drops the second copy of each line; here
// the two are separate streams, and both are stored.
import type { Site, Sites } from '../config/sites.ts';
import { pullsOf } from '../config/sources.ts';
import { savedSenders } from '../status/fleet.ts';
import { readCatalog } from '../store/read-catalog.ts';

/** An agent that has been silent for longer has probably been removed. */
const RECENT_MS = 86_400_000;

export function isPolled(site: Site, source: string): boolean {
  return pullsOf(site.sources).some(({ id }) => id === source);
}

/** Without a sender, it is the source's mode that says that one is expected. */
export function pushedWarning(site: Site, source: string, sender?: string): string {
  const name = `the source ${source} of ${site.id}`;
  const fact = sender ? `${sender} pushes to ${name}` : `by its mode, agents may push to ${name}`;
  const remedy = 'make its type "agent", or stop the agent, or give the agent another sourceID if it reads other files';
  return `${fact}, which the collector polls too, so lines that both read are stored twice: ${remedy}`;
}

/** For -check: a warning for each such source that the store or the config shows. */
export function polledAndPushed(dataDir: string, sites: Sites): string[] {
  const polled = sites.all.flatMap((site) => pullsOf(site.sources).map((source) => ({ site, source })));
  if (polled.length === 0) return [];
  const agents = savedSenders(readCatalog(dataDir)).filter(
    ({ agent, lastContact }) => agent !== undefined && Date.now() - lastContact < RECENT_MS,
  );
  return polled.flatMap(({ site, source: { id, mode = 'poll' } }) => {
    const sender = agents.find((agent) => agent.site === site.id && agent.source === id)?.agent;
    return sender !== undefined || mode !== 'poll' ? pushedWarning(site, id, sender) : [];
  });
}
