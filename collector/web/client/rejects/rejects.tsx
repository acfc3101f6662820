// The lines that did not fit their format, by reason, and a place to try another format on them.
import type { VNode } from 'preact';
import type { Count } from '../../../query/aggregate/count.ts';
import type { Overview } from '../../../query/aggregate/overview.ts';
import { linkTo, queryString } from '../address.ts';
import { conditionFor } from '../filter/conditions.ts';
import { type Filter, hasSearch, withConditions } from '../filter/filter.ts';
import { NoMatch, SearchAsText } from '../filter/no-match.tsx';
import { number, sentence, visible } from '../format.ts';
import { Incomplete, Problem, Waiting } from '../frame/notice.tsx';
import { TopList } from '../overview/top-list.tsx';
import { useQuery } from '../use-query.ts';
import { siteName, type ViewProps } from '../view-props.ts';
import { TryFormat } from './try-format.tsx';

function TryInSite({ filter }: { filter: Filter }): VNode {
  return <TryFormat key={queryString(filter)} query={queryString(filter)} />;
}

/** A format belongs to one site, so it is tried in the site that has most of these rejects. */
function TryInAnySite({ filter, websites }: Pick<ViewProps, 'filter' | 'websites'>): VNode {
  const { data, error, isStale } = useQuery<Count>('api/records', { ...filter, rejects: true, top: 'site' });
  const top = isStale ? undefined : data?.top;
  const [site] = top?.values[0] ?? [];
  if (!top || site === undefined) return <Waiting error={error} />;
  return (
    <>
      <TopList
        title="Sites with this reason. A format is tried on the first"
        top={top}
        labelOf={(id) => visible(siteName(websites, id))}
        linkOf={(id) => linkTo({ site: id })}
      />
      <TryInSite filter={{ ...filter, site: String(site) }} />
    </>
  );
}

export function Rejects(props: ViewProps): VNode {
  const { address, filter, websites } = props;
  const { data, error, isStale } = useQuery<Overview>('api/overview', { ...filter, rejects: true });
  if (!data || isStale) {
    return (
      <>
        <Waiting error={error} />
        {error && <SearchAsText address={address} />}
      </>
    );
  }
  const top = data.tops.cause;
  const commonest = top?.values[0]?.[0];
  if (!top || commonest === undefined) {
    if (!data.complete) return <Incomplete reason={data.reason} />;
    return hasSearch(filter) ? (
      <NoMatch {...props} />
    ) : (
      <p class="card empty">No line was rejected in this time range.</p>
    );
  }
  const reason = top.values.some(([value]) => value === address.reason) ? address.reason : String(commonest);
  const ofReason = withConditions(filter, [conditionFor('cause', reason)]);
  return (
    <>
      <Problem error={error} />
      <Incomplete reason={data.reason} />
      <div class="reasons">
        <TopList
          title={`${number(data.total.count)} rejected, by reason`}
          top={top}
          chosen={reason}
          labelOf={(value) => visible(sentence(value))}
          linkOf={(value) => linkTo({ reason: value })}
        />
      </div>
      {filter.site ? <TryInSite filter={ofReason} /> : <TryInAnySite filter={ofReason} websites={websites} />}
    </>
  );
}
