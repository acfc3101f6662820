// The status has a row for each route. This gathers the rows into agents, for /metrics and for the page alike.
import { ListMap } from '../../shared/list-map.ts';
import type { AgentStatus } from './status.ts';

export const AGENT_STATES = ['active', 'silent', 'done'] as const;

export interface Agent {
  /** Unique in one status. */
  key: string;
  name: string;
  /** An agent is active while any of its routes is, and done once all of them are. */
  state: (typeof AGENT_STATES)[number];
  routes: AgentStatus[];
}

function stateOf(routes: AgentStatus[]): Agent['state'] {
  if (routes.every(({ done }) => done)) return 'done';
  return routes.every(({ done, silent }) => done || silent) ? 'silent' : 'active';
}

export function agentsIn(rows: AgentStatus[]): Agent[] {
  const byKey = new ListMap<string, AgentStatus>();
  for (const row of rows) byKey.add(`${row.instance} ${row.name}`, row);
  return [...byKey].map(([key, routes]) => ({ key, name: routes[0]?.name ?? '', state: stateOf(routes), routes }));
}
