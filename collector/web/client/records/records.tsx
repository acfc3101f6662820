// The list of records, below their count and a chart of them.
import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import type { Count } from '../../../query/aggregate/count.ts';
import type { Overview } from '../../../query/aggregate/overview.ts';
import { linkTo } from '../address.ts';
import { Chart } from '../chart/chart.tsx';
import { drawingsOf } from '../chart/drawings.ts';
import type { Filter } from '../filter/filter.ts';
import { NoMatch, SearchAsText } from '../filter/no-match.tsx';
import { number } from '../format.ts';
import { Incomplete, Problem } from '../frame/notice.tsx';
import { useQuery } from '../use-query.ts';
import { siteName, type ViewProps } from '../view-props.ts';
import { RecordRow } from './record-row.tsx';
import { type Stored, useRecords } from './use-records.ts';

/** Like the list, it changes only while that is live. */
function Summary({ filter, live }: { filter: Filter; live: boolean }): VNode {
  // The chart ends now, so only this count includes records that are dated in the future, as the list does.
  const counted = useQuery<Count>('api/records', { ...filter, count: true }, { isOnce: !live });
  const { data, error, isStale } = useQuery<Overview>('api/overview', { ...filter, tops: 'false' }, { isOnce: !live });
  const drawing = useMemo(() => data && drawingsOf(data).records, [data]);
  if (!counted.data || !drawing)
    return error || counted.error ? <Problem error={error ?? counted.error} /> : <div class="card chart small" />;
  const { count, complete } = counted.data;
  const title = `${complete ? '' : 'At least '}${number(count)} ${count === 1 ? 'record' : 'records'}`;
  return (
    <div class="stack" aria-busy={isStale}>
      <Chart title={title} note={data?.complete ? undefined : 'incomplete'} drawing={drawing} isSmall />
      {filter.since && filter.until && <a href={linkTo({ view: 'overview' })}>What changed in this range?</a>}
    </div>
  );
}

export function Records(props: ViewProps): VNode {
  const { address, filter, site, websites } = props;
  const { live, around } = address;
  const { rows, next, searching, skipped, reason, error, more } = useRecords(filter, live, around);
  const isEmpty = rows.length === 0 && !searching && !next && !error && !reason;
  const originOf = (record: Stored): string =>
    [!site && siteName(websites, record.site), around && record.source].filter(Boolean).join(' ');
  const listed = `${next ? 'The newest' : reason ? 'The readable' : 'All'} ${number(rows.length)}.`;
  const shown = around ? `The ${number(rows.length)} lines around the marked one.` : listed;
  const following = skipped
    ? 'Records arrive faster than they can be shown, so some are skipped.'
    : 'New records appear at the top.';
  return (
    <>
      <Problem error={error} />
      <Incomplete reason={reason} />
      {error && <SearchAsText address={address} />}
      {isEmpty && <NoMatch {...props} />}
      {!isEmpty && !around && (rows.length > 0 || !error) && <Summary key={live} filter={filter} live={live} />}
      {rows.length > 0 && (
        <div class="card records">
          {rows.map((row) => (
            <RecordRow key={row.key} row={row} origin={originOf(row.record)} isCentre={row.key === around} />
          ))}
        </div>
      )}
      <p class="ending">
        <span role="status">{searching ? 'Searching…' : error ? '' : live ? following : !isEmpty && shown}</span>
        {next && !live && (
          <button type="button" disabled={searching} onClick={more}>
            Show older
          </button>
        )}
      </p>
    </>
  );
}
