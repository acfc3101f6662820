// The first view: figures, charts and tables of the records that the filter selects.
import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import type { Count } from '../../../query/aggregate/count.ts';
import type { Figures, Overview } from '../../../query/aggregate/overview.ts';
import { Chart } from '../chart/chart.tsx';
import { drawingsOf } from '../chart/drawings.ts';
import { EVENTS, REQUESTS } from '../filter/conditions.ts';
import { filterOf, hasSearch } from '../filter/filter.ts';
import { NoMatch, SearchAsText } from '../filter/no-match.tsx';
import { Incomplete, Problem, Waiting } from '../frame/notice.tsx';
import { useQuery } from '../use-query.ts';
import type { ViewProps } from '../view-props.ts';
import { GroupTable } from './group-table.tsx';
import { NoRecords } from './no-records.tsx';
import { TopLists } from './top-lists.tsx';
import { Totals } from './totals.tsx';
import { WhatChanged } from './what-changed.tsx';

const REQUEST_LISTS = { referer: 'Referers', ua: 'User agents', 'geo.country': 'Countries' };
/** From this share of failed requests, routes and upstreams are first sorted by their errors. */
const NOTABLE_ERRORS = 0.01;
const DRAG_HINT = 'drag to see what changed';

function Tables({ total, ...props }: ViewProps & { total: Figures }): VNode {
  const { filter } = props;
  const [hasRequests, hasEvents] = [total.requests > 0, total.count > total.requests];
  // An error log names the URL and the address too, and its lines are no requests.
  const among = hasRequests && hasEvents ? [REQUESTS] : [];
  const isFailing = hasRequests && (total.kinds['5xx'] ?? 0) >= NOTABLE_ERRORS * total.requests;
  const usualOrder = isFailing ? 'errors' : 'count';
  const hasRoute = filter.where.some((condition) => /^(?:route|path)=/.test(condition));
  return (
    <div class="tables">
      <GroupTable {...props} title="Routes" field="route" among={among} usualOrder={usualOrder} />
      <GroupTable {...props} title="Addresses" field="ip" among={among} />
      <GroupTable {...props} title="Upstreams" field="upstream_addr" among={among} usualOrder={usualOrder} />
      <GroupTable {...props} title="Exceptions" field="exception" />
      <GroupTable {...props} title="Bots" field="bot" among={among} />
      {hasRequests && (
        <TopLists filter={filter} titles={{ ...(hasRoute && { url: 'URLs' }), ...REQUEST_LISTS }} among={among} />
      )}
      {hasEvents && <TopLists filter={filter} titles={{ logger: 'Loggers' }} among={hasRequests ? [EVENTS] : []} />}
    </div>
  );
}

export function OverviewView(props: ViewProps): VNode {
  const { address, filter } = props;
  const { data, error, isStale } = useQuery<Overview>(
    'api/overview',
    { ...filter, tops: 'false' },
    { goesFirst: true, isEarly: ({ total }) => total.count === 0 },
  );
  const rejectsFilter = filterOf({ ...address, view: 'rejects' });
  const rejects = useQuery<Count>(
    'api/records',
    { ...rejectsFilter, rejects: true, count: true },
    { isEarly: ({ count }) => count === 0 && !hasSearch(filter) },
  );
  // A count that ignored a part of the filter would mislead.
  const rejected = rejectsFilter.where.length === address.where.length ? rejects.data?.count : undefined;
  const drawings = useMemo(() => data && drawingsOf(data), [data]);
  if (!data || !drawings || (isStale && data.total.count === 0)) {
    return (
      <>
        <Waiting error={error} />
        {error && <SearchAsText address={address} />}
      </>
    );
  }
  const { total, complete, reason } = data;
  if (total.count === 0 && complete)
    return hasSearch(filter) ? <NoMatch {...props} /> : <NoRecords {...props} rejected={rejected} />;
  const [hasRequests, hasEvents] = [total.requests > 0, total.count > total.requests];
  const isChosenRange = Boolean(filter.since && filter.until);
  const hint = isChosenRange ? undefined : DRAG_HINT;
  return (
    <>
      <Problem error={error} />
      <Incomplete reason={reason} />
      <div class="stack" aria-busy={isStale}>
        <Totals total={total} rejected={rejected} />
        {hasRequests && <Chart title="Requests" note={hint} drawing={drawings.requests} />}
        {!hasRequests && hasEvents && <Chart title="Log events" note={hint} drawing={drawings.events} />}
      </div>
      {isChosenRange && <WhatChanged {...props} />}
      <div class="columns" aria-busy={isStale}>
        {total.p50 !== null && <Chart title="Latency" note="within 4%" drawing={drawings.latency} />}
        {total.bytes > 0 && <Chart title="Bytes" drawing={drawings.bytes} />}
        {hasRequests && hasEvents && <Chart title="Log events" drawing={drawings.events} />}
      </div>
      <Tables {...props} total={total} />
    </>
  );
}
