import type { VNode } from 'preact';
import type { Overview } from '../../../query/aggregate/overview.ts';
import { linkTo, queryString, rangeOf } from '../address.ts';
import { useAnswer } from '../api.ts';
import { number, sentence, visible } from '../format.ts';
import { Incomplete, Problem, Waiting } from '../frame/notice.tsx';
import { conditionFor, TopList } from '../overview/top-list.tsx';
import type { ViewProps } from '../view-props.ts';
import { TryFormat } from './try-format.tsx';

export function Rejects({ address }: ViewProps): VNode {
  const { data, error } = useAnswer<Overview>(
    `api/overview${queryString({ ...rangeOf(address), rejects: true })}`,
    10_000,
  );
  if (!data) return <Waiting error={error} />;
  const top = data.tops.cause;
  const commonest = top?.values[0]?.[0];
  if (!top || commonest === undefined)
    return data.complete ? (
      <p class="card empty">No line was rejected in this time range.</p>
    ) : (
      <Incomplete reason={data.reason} />
    );
  const reason = top.values.some(([value]) => value === address.reason) ? address.reason : String(commonest);
  const query = queryString({ ...rangeOf(address), where: conditionFor('cause', reason, data.maxValueLength) });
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
      <TryFormat key={query} query={query} />
    </>
  );
}
