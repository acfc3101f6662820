// What stands in for an empty overview: where the site's records are, or how to send the first.
import type { VNode } from 'preact';
import { between, linkTo } from '../address.ts';
import { BASE, key } from '../api.ts';
import { localIso, number } from '../format.ts';
import { Copyable } from '../frame/copyable.tsx';
import { Waiting } from '../frame/notice.tsx';
import { useQuery } from '../use-query.ts';
import type { ViewProps, Website } from '../view-props.ts';

const DAY_MS = 86_400_000;

function AgentConfig({ site }: { site: Website }): VNode {
  const config = {
    server: BASE.slice(0, -1),
    accessKey: key.get() ? 'AN INGEST KEY' : undefined,
    websiteID: site.id,
    sourceID: site.sourceIds[0],
    paths: ['/var/log/nginx/access.log'],
  };
  return (
    <section class="card welcome">
      <h2>No records of {site.name} yet</h2>
      <p>
        On the server that writes the log, save this as <code>agent.json</code>:
      </p>
      <Copyable text={JSON.stringify(config, null, 2)} />
      <p>Check it, and start the agent:</p>
      <pre>{'nginxpulse-agent -config agent.json -check\nnginxpulse-agent -config agent.json'}</pre>
      <p class="note">This page shows the records as soon as they arrive.</p>
    </section>
  );
}

export function NoRecords({ filter, site, websites, rejected }: ViewProps & { rejected?: number }): VNode {
  const { data, error, isStale } = useQuery<{ records: { time: string }[] }>('api/records', {
    site: filter.site,
    limit: 1,
  });
  if (!data || isStale) return <Waiting error={error} />;
  const example = site ?? websites[0];
  const time = data.records[0]?.time;
  const end = Math.ceil((Date.parse(time ?? '') + 1) / 60_000) * 60_000;
  return (
    <>
      {rejected ? (
        <p class="caution">
          Lines arrive, but {number(rejected)} did not fit the site's format.{' '}
          <a href={linkTo({ view: 'rejects' })}>See why</a>
        </p>
      ) : null}
      {time ? (
        <p class="card empty">
          No records in this time range. The newest is from{' '}
          <a href={linkTo(between(end - DAY_MS, end))}>{localIso(time).slice(0, 16).replace('T', ' ')}</a>.
        </p>
      ) : (
        example && <AgentConfig site={example} />
      )}
    </>
  );
}
