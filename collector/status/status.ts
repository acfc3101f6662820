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
import type { SourceStatus, Sources } from '../sources/sources.ts';
import { type Contact, isSilent } from './contact.ts';
import { dateWarningOf } from './date-warning.ts';
import type { Fleet, Member } from './fleet.ts';
import { clonesOf } from './runs.ts';
import { type StoreStatus, storeStatusOf } from './store-status.ts';

/** What agents and sources have in common. Times are ISO 8601. */
export interface Flow {
  site: string;
  source: string;
  last_contact?: string;
  /** How long it has been since nothing was waiting. */
  lag_seconds: number;
  unread_bytes: number;
  lost_bytes: number;
  /** Lines a second, over about a minute. */
  rate: number;
  stored: number;
  rejected: number;
  filtered: number;
  deduped: number;
  /** Of those stored, the records that arrived older than the retention allows, and those dated in the future. */
  too_old: number;
  future: number;
  /** Who has lately sent such records, and the remedy. */
  date_warning?: string;
  last_reject_reason?: string;
  error?: string;
}

export interface AgentStatus extends Flow {
  /** For a client of NginxPulse's JSON, its address. */
  name: string;
  address?: string;
  version?: string;
  silent: boolean;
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
  store: StoreStatus;
  agents: AgentStatus[];
  /** An agent source sums up its agents. */
  sources: (Flow & { type: string })[];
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

const iso = (time: number | undefined): string | undefined => (time ? new Date(time).toISOString() : undefined);
const sum = <T>(items: T[], of: (item: T) => number | undefined): number =>
  items.reduce((total, item) => total + (of(item) ?? 0), 0);
const most = <T>(items: T[], of: (item: T) => number): number =>
  items.reduce((largest, item) => Math.max(largest, of(item)), 0);

function contactsOf(member: Member): Contact[] {
  const clones = clonesOf(member.runs);
  return clones.length > 0 ? clones : [member];
}

/** Lines are counted for each name, which is a member. Bytes are reported by each agent, which is a contact. */
function flowOf(core: Core, site: string, source: string, members: Member[], contacts: Contact[], now: number): Flow {
  const behind = contacts.filter(({ report }) => report?.unreadBytes);
  return {
    site,
    source,
    last_contact: iso(most(contacts, ({ lastContact }) => lastContact)),
    lag_seconds: Math.floor(most(behind, ({ caughtUp }) => now - caughtUp) / 1000),
    unread_bytes: sum(contacts, ({ report }) => report?.unreadBytes),
    lost_bytes: sum(contacts, ({ report }) => report?.lostBytes),
    rate: Math.round(sum(members, ({ rate }) => rate.perSecond(now)) * 10) / 10,
    stored: sum(members, ({ stored }) => stored),
    rejected: sum(members, ({ rejected }) => rejected),
    filtered: sum(members, ({ filtered }) => filtered),
    deduped: sum(members, ({ deduped }) => deduped),
    too_old: sum(members, ({ tooOld }) => tooOld),
    future: sum(members, ({ future }) => future),
    date_warning: dateWarningOf(core, members, now),
    last_reject_reason: members.findLast(({ reason }) => reason)?.reason,
    error: contacts.flatMap(({ files }) => files).find(({ error }) => error)?.error,
  };
}

function agentOf(core: Core, member: Member, contact: Contact, now: number): AgentStatus {
  const { site, source, agent = '' } = member;
  const { address, report, files } = contact;
  return {
    name: agent,
    address,
    version: report?.version,
    silent: isSilent(contact, now),
    ...flowOf(core, site, source, [member], [contact], now),
    held_bytes: report?.heldBytes ?? 0,
    file_count: report?.fileCount ?? 0,
    files: files.map(({ file, unreadBytes, heldBytes, lostBytes, error }) => {
      return { file, unread_bytes: unreadBytes, held_bytes: heldBytes, lost_bytes: lostBytes, error };
    }),
  };
}

/** One row, or one for each agent that shares the member's name. */
function agentsOf(core: Core, member: Member, now: number): AgentStatus[] {
  const clones = clonesOf(member.runs);
  if (clones.length === 0) return [agentOf(core, member, member, now)];
  const warning = sameNameWarning(member.agent ?? '');
  return clones.map((clone) => ({ ...agentOf(core, member, clone, now), warning, run: clone.id }));
}

function withPull(flow: Flow, { lastContact, lagSeconds, unreadBytes, lostBytes, error }: SourceStatus): Flow {
  return {
    ...flow,
    last_contact: iso(lastContact) ?? flow.last_contact,
    lag_seconds: Math.max(flow.lag_seconds, Math.floor(lagSeconds)),
    unread_bytes: flow.unread_bytes + unreadBytes,
    lost_bytes: flow.lost_bytes + lostBytes,
    error: error ?? flow.error,
  };
}

/** The configured sources, then those that only senders have named. */
function sourcesOf({ core, sources }: Watched, members: Member[], grant: Grant, now: number): Status['sources'] {
  const pulls = sources.status();
  return core.sites.all.flatMap((site) => {
    if (!grant.allows(site.id)) return [];
    const bySource = new ListMap<string, Member>(site.sources.map(({ id }) => [id, []]));
    for (const member of members) if (member.site === site.id) bySource.add(member.source, member);
    return [...bySource].map(([source, senders]) => {
      const flow = flowOf(core, site.id, source, senders, senders.flatMap(contactsOf), now);
      const pull = pulls.find((status) => status.site === site.id && status.source === source);
      return { type: pull?.type ?? 'agent', ...(pull ? withPull(flow, pull) : flow) };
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
    store: storeStatusOf(core.store, grant),
    agents: members
      .filter(({ agent }) => agent !== undefined)
      .flatMap((member) => agentsOf(core, member, now))
      .sort((a, b) => (a.name < b.name ? -1 : Number(a.name > b.name))),
    sources: sourcesOf(watched, members, grant, now),
    outputs: outputs.status(),
  };
}
