// What stands in for a search that found nothing: where else it has a match.
import type { VNode } from 'preact';
import type { Count } from '../../../query/aggregate/count.ts';
import { ALL_TIME, linkTo, narrowedBy, withRange } from '../address.ts';
import { number, sentence, visible } from '../format.ts';
import { Incomplete, Problem } from '../frame/notice.tsx';
import { useQuery } from '../use-query.ts';
import { siteName, type ViewProps } from '../view-props.ts';
import { namesField } from './filter.ts';

/** It looks in all sites, first in the same time range, and then at any time. */
function Elsewhere({ atAnyTime, ...props }: ViewProps & { atAnyTime?: boolean }): VNode | null {
  const { address, filter, websites } = props;
  const { since, until } = atAnyTime ? { since: undefined, until: '' } : filter;
  const query = { ...filter, site: '', since, until, rejects: address.view === 'rejects', top: 'site' };
  const { data, error, isStale } = useQuery<Count & { note?: string }>('api/records', query);
  if (error) return <Problem error={error} />;
  if (!data || isStale) return <p role="status">Looking elsewhere…</p>;
  const found = data.top?.values ?? [];
  if (found.length === 0 && data.note) return <p class="odd">{visible(sentence(data.note))}</p>;
  if (found.length === 0 && data.reason) return <Incomplete reason={data.reason} />;
  if (found.length === 0 && (since || until)) return <Elsewhere {...props} atAnyTime />;
  if (found.length === 0) return <p>There is no match {websites.length > 1 && 'in any site, '}at any time.</p>;
  return (
    <p>
      {atAnyTime ? 'At other times there is a match in' : 'There is a match in'}{' '}
      {found.map(([site, count], at) => (
        <span key={site}>
          {at > 0 && ', '}
          <a href={linkTo({ site: String(site), ...(atAnyTime && withRange(ALL_TIME)) })}>
            {visible(siteName(websites, site))} ({number(count)})
          </a>
        </span>
      ))}
      .
    </p>
  );
}

/** A row shows the method and the URL together, but they are two values, and a text is searched for within one. */
function SearchAsRequest({ address: { grep } }: ViewProps): VNode | null {
  const [, method, url] = /^([A-Z]+) (\/\S*)/.exec(grep) ?? [];
  if (!url) return null;
  return (
    <p>
      A text must be within one value.{' '}
      <a href={narrowedBy([`method=${method}`], { grep: url })}>Search for the method and the URL apart</a>
    </p>
  );
}

export function NoMatch(props: ViewProps): VNode {
  const { address, site, websites } = props;
  return (
    <section class="card empty">
      <p>
        No {address.view === 'rejects' ? 'rejected lines' : 'records'} match
        {site && websites.length > 1 && ` in ${site.name}`} in this time range.
      </p>
      <Elsewhere {...props} />
      {address.view !== 'rejects' && <SearchAsRequest {...props} />}
    </section>
  );
}

/** After an error, this offers to search for a text such as `order=5`, which was taken for a condition. */
export function SearchAsText({ address: { where } }: Pick<ViewProps, 'address'>): VNode | null {
  const unknown = where.find((text) => !namesField(text));
  if (!unknown) return null;
  return (
    <a href={linkTo({ where: where.filter((text) => text !== unknown), grep: unknown })}>
      Search for “{visible(unknown)}” as text
    </a>
  );
}
