// The commonest values of the fields that have no table.
import type { VNode } from 'preact';
import type { Overview } from '../../../query/aggregate/overview.ts';
import { linkToValue } from '../filter/conditions.ts';
import { type Filter, withConditions } from '../filter/filter.ts';
import { Incomplete, Problem } from '../frame/notice.tsx';
import { useQuery } from '../use-query.ts';
import { TopList } from './top-list.tsx';
import { labelOf } from './value-labels.ts';

interface Props {
  filter: Filter;
  /** Each list's title, by its field. */
  titles: Record<string, string>;
  /** Further conditions, which keep requests and log events apart. */
  among: string[];
}

export function TopLists({ filter, titles, among }: Props): VNode {
  const { data, error, isStale } = useQuery<Overview>('api/overview', withConditions(filter, among));
  return (
    <>
      <Problem error={error} />
      <Incomplete reason={data?.reason} />
      {Object.entries(titles).map(([field, title]) => {
        const top = data?.tops[field];
        if (!top?.values.length) return null;
        return (
          <TopList
            key={field}
            title={title}
            top={top}
            linkOf={(value) => linkToValue(field, value, among)}
            labelOf={(value) => labelOf(field, value)}
            isStale={isStale}
          />
        );
      })}
    </>
  );
}
