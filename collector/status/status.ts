// The reply of GET /api/status, for the sites that a key allows. docs/monitoring.md explains its keys.
import { ListMap } from '../../shared/list-map.ts';
import { sameNameWarning } from '../../shared/protocol.ts';
import { VERSION } from '../../shared/version.ts';
import type { Core } from '../core/core.ts';
import type { Geo } from '../geo/geo.ts';
import type { Grant } from '../http/route.ts';
import type { Indexer } from '../index/indexer.ts';
import type { OutputStatus } from '../outputs/follower.ts';
import type { Outputs } from '../outputs/outputs.ts';
import { type Dropped, droppedBy } from '../rules/describe.ts';
import type { Sources } from '../sources/sources.ts';
import { isSilent } from './contact.ts';
import type { Fleet, Member } from './fleet.ts';
import { type Feed, type Flow, flowOf, withPull } from './flow.ts';
import { instancesOf, type RouteRun } from './instances.ts';
import { clonesOf, type Run } from './runs.ts';
import { type StoreStatus, storeStatusOf } from './store-status.ts';

/** One route of one agent. */
export interface AgentStatus extends Flow {
  /** For a client of NginxPulse's JSON, its address. */
  name: string;
  /** Rows with the same name and instance are the routes of one agent. It is 1, unless agents share the name. */
  instance: number;
  address?: string;
  version?: string;
  silent: boolean;
  /** Its last -once run sent all there was. It is never silent then. */
  done: boolean;
  /** Only agents that share a name have these two. `run` is the id of the agent's process. */
  warning?: string;
  run?: string;
  held_bytes: number;
  file_count: number;
  files: { file: string; unread_bytes: number; held_bytes: number; lost_bytes: number; error?: string }[];
}

export interface Status {
  version: string;
  log_parsing: boolean;
  log_parsing_progress: number;
  log_parsing_estimated_remaining_seconds: number;
  ip_geo_progress: number;
  ip_geo_estimated_remaining_seconds: number;
  index_bytes: number;
  index_progress: number;
  index_estimated_remaining_seconds: number;
  /** Whether the key that asked may use DELETE /api/agents. */
  may_forget: boolean;
  store: StoreStatus;
  agents: AgentStatus[];
  /** An agent source sums up its agents. It is silent if one of them is, and none reports. */
  sources: (Flow & { type: string; silent: boolean; dropped?: Dropped[] })[];
  outputs: OutputStatus[];
}

export interface Watched {
  core: Core;
  fleet: Fleet;
  sources: Sources;
  geo: Geo;
  indexer: Indexer;
  outputs: Outputs;
}

/** Only a key with no role has both roles. */
export const mayForget = (grant: Grant): boolean => grant.may('read') && grant.may('ingest');

function feedOf(member: Member): Feed {
  const clones = clonesOf(member.runs);
  return { member, contacts: clones.length > 0 ? clones : [member] };
}

interface Row extends RouteRun {
  /** The run, if other agents have the same name on this route. */
  clone?: Run;
}

/** One row, or one for each agent that shares the member's name. */
function rowsOf(member: Member): Row[] {
  const clones = clonesOf(member.runs);
  if (clones.length > 0) return clones.map((clone) => ({ member, run: clone, clone }));
  return [{ member, run: member.runs.toSorted((a, b) => a.lastContact - b.lastContact).at(-1) }];
}

function agentOf(core: Core, { member, clone }: Row, instance: number, now: number): AgentStatus {
  const { site, source, agent = '' } = member;
  const contact = clone ?? member;
  const { address, report, files } = contact;
  return {
    name: agent,
    instance,
    address,
    version: report?.version,
    silent: isSilent(contact, now),
    done: contact.done ?? false,
    ...flowOf(core, site, source, [{ member, contacts: [contact] }], now),
    held_bytes: report?.heldBytes ?? 0,
    file_count: report?.fileCount ?? 0,
    files: files.map(({ file, unreadBytes, heldBytes, lostBytes, error }) => {
      return { file, unread_bytes: unreadBytes, held_bytes: heldBytes, lost_bytes: lostBytes, error };
    }),
    warning: clone && sameNameWarning(agent),
    run: clone?.id,
  };
}

/** By name, and with the routes of each agent together. */
export function agentsOf(core: Core, members: Member[], now: number): AgentStatus[] {
  const byName = new ListMap<string, Member>();
  for (const member of members) if (member.agent !== undefined) byName.add(member.agent, member);
  return [...byName.keys()].sort().flatMap((name) => {
    const instances = instancesOf(byName.get(name).flatMap(rowsOf));
    return instances.flatMap((rows, index) => rows.map((row) => agentOf(core, row, index + 1, now)));
  });
}

/** The configured sources, then those that only senders have named. */
function sourcesOf({ core, sources }: Watched, members: Member[], grant: Grant, now: number): Status['sources'] {
  const pulls = sources.status();
  return core.sites.all.flatMap((site) => {
    if (!grant.allows(site.id)) return [];
    const bySource = new ListMap<string, Member>(site.sources.map(({ id }) => [id, []]));
    for (const member of members) if (member.site === site.id) bySource.add(member.source, member);
    return [...bySource].map(([source, senders]) => {
      const feeds = senders.map(feedOf);
      const flow = flowOf(core, site.id, source, feeds, now);
      const due = feeds.flatMap(({ contacts }) => contacts).filter(({ done }) => !done);
      const pull = pulls.find((status) => status.site === site.id && status.source === source);
      const silent = !pull && due.length > 0 && due.every((contact) => isSilent(contact, now));
      const dropped = droppedBy(site, source, (id) => senders.reduce((sum, one) => sum + (one.dropped?.[id] ?? 0), 0));
      const ofRules = dropped.length > 0 && { dropped };
      return { type: pull?.type ?? 'agent', silent, ...(pull ? withPull(flow, pull) : flow), ...ofRules };
    });
  });
}

export function statusOf(watched: Watched, grant: Grant): Status {
  const now = Date.now();
  const { core, fleet, sources, geo, indexer, outputs } = watched;
  const members = fleet.members.filter(({ site }) => grant.allows(site));
  const [parsing, locating, indexing] = [sources.progress(), geo.progress(), indexer.progress()];
  return {
    version: VERSION,
    log_parsing: parsing.active,
    log_parsing_progress: parsing.percent,
    log_parsing_estimated_remaining_seconds: parsing.remainingSeconds,
    ip_geo_progress: locating.percent,
    ip_geo_estimated_remaining_seconds: locating.remainingSeconds,
    index_bytes: indexer.bytesOf((site) => grant.allows(site)),
    index_progress: indexing.percent,
    index_estimated_remaining_seconds: indexing.remainingSeconds,
    may_forget: mayForget(grant),
    store: storeStatusOf(core.store, grant),
    agents: agentsOf(core, members, now),
    sources: sourcesOf(watched, members, grant, now),
    outputs: outputs.status(),
  };
}
