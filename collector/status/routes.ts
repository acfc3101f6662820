// The routes that tell how the collector and its senders are doing.
import { HttpError, type Route } from '../http/route.ts';
import type { Metrics } from './metrics.ts';
import { mayForget, statusOf, type Watched } from './status.ts';

const METRICS_TYPE = 'text/plain; version=0.0.4; charset=utf-8';

export function statusRoutes(watched: Watched, metrics: Metrics): Route[] {
  const { core, fleet } = watched;
  return [
    { method: 'GET', path: '/healthz', access: 'open', handle: () => ({ json: { status: 'ok' } }) },
    {
      method: 'GET',
      path: '/api/websites',
      access: 'any',
      handle({ grant }) {
        const sites = core.sites.all.filter(({ id }) => grant.allows(id));
        const websites = sites.map(({ id, name, sources }) => ({ id, name, sourceIds: sources.map(({ id }) => id) }));
        return { json: { websites } };
      },
    },
    { method: 'GET', path: '/api/status', access: 'read', handle: ({ grant }) => ({ json: statusOf(watched, grant) }) },
    {
      method: 'GET',
      path: '/metrics',
      access: 'read',
      handle: ({ grant }) => ({ body: metrics.render(statusOf(watched, grant), grant), type: METRICS_TYPE }),
    },
    {
      method: 'DELETE',
      path: '/api/agents',
      access: 'read',
      handle({ grant, query }) {
        if (!mayForget(grant)) throw new HttpError(403, 'forgetting an agent needs a key with no role: use one');
        const isAsked = (key: string, value: string): boolean => (query.get(key) ?? value) === value;
        // A site that has left the config is still known by its id.
        const named = core.sites.find(query.get('site') ?? '')?.id;
        const forgotten = fleet.forget(
          ({ site, source, agent }) =>
            agent === query.get('name') &&
            (site === named || isAsked('site', site)) &&
            isAsked('source', source) &&
            grant.allows(site),
        );
        if (forgotten === 0) {
          throw new HttpError(404, 'no such agent: give ?name=, and any site and source, as /api/status shows them');
        }
        return { json: { forgotten } };
      },
    },
  ];
}
