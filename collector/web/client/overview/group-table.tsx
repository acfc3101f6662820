// The leading values of one field, by a figure that the user chooses. It is not shown if no record has the field.
import type { VNode } from 'preact';
import type { Groups } from '../../../query/aggregate/groups.ts';
import type { Group } from '../../../query/stats/groups/group.ts';
import { linkTo, narrowedBy } from '../address.ts';
import { roughly } from '../chart/drawings.ts';
import { conditionFor, linkToValue } from '../filter/conditions.ts';
import { withConditions } from '../filter/filter.ts';
import { latency, number, percent, size, visible } from '../format.ts';
import { Incomplete, Problem } from '../frame/notice.tsx';
import { useQuery } from '../use-query.ts';
import type { ViewProps } from '../view-props.ts';

export type Order = 'count' | 'errors' | 'bytes' | 'p95';

const COLUMNS: Record<Order, { title: string; format(value: number): string }> = {
  count: { title: 'Count', format: number },
  errors: { title: 'Errors', format: number },
  bytes: { title: 'Bytes', format: size },
  p95: { title: 'p95', format: (milliseconds) => `≈ ${latency(roughly(milliseconds))}` },
};
const ORDERS = Object.keys(COLUMNS) as Order[];

interface Props extends Pick<ViewProps, 'address' | 'filter'> {
  title: string;
  field: string;
  /** Further conditions, which keep log events out of a table of requests. */
  among?: string[];
  usualOrder?: Order;
}

interface RowProps {
  field: string;
  among: string[];
  group: Group;
  orders: Order[];
  /** The length of the row's bar, from 0 to 1. */
  share: number;
}

function Row({ field, among, group, orders, share }: RowProps): VNode {
  const text = visible(group.value);
  const cell = (order: Order): VNode | string => {
    const figure = group[order];
    if (figure === null) return '–';
    if (order !== 'errors' || figure === 0) return COLUMNS[order].format(figure);
    return (
      <span class="bad" title={`${percent(figure, group.count)} of its records`}>
        {number(figure)}
      </span>
    );
  };
  return (
    <tr>
      <th scope="row">
        <div>
          <i style={{ width: `${100 * share}%` }} />
          <a href={linkToValue(field, group.value, among)} title={text}>
            {text}
          </a>
          <a
            class="leave-out"
            href={narrowedBy([conditionFor(field, group.value, true)])}
            title="Leave out"
            aria-label={`Leave out ${text}`}
          >
            ×
          </a>
        </div>
      </th>
      {orders.map((order) => (
        <td key={order}>{cell(order)}</td>
      ))}
    </tr>
  );
}

export function GroupTable({ address, filter, title, field, among = [], usualOrder = 'count' }: Props): VNode | null {
  const sort = ORDERS.find((order) => address.sort.includes(`${field}:${order}`)) ?? usualOrder;
  const query = { ...withConditions(filter, among), by: field, sort };
  const { data, error, isStale } = useQuery<Groups>('api/groups', query);
  const groups = data?.groups ?? [];
  if (groups.length === 0 && !error && !data?.reason) return null;
  const orders = ORDERS.filter((order) => order === sort || order === 'errors' || groups.some((group) => group[order]));
  const most = Math.max(...groups.map((group) => group[sort] ?? 0)) || 1;
  const sortedBy = (order: Order): string =>
    linkTo({ sort: [...address.sort.filter((other) => !other.startsWith(`${field}:`)), `${field}:${order}`] });
  return (
    <section class="card groups" aria-label={title} aria-busy={isStale}>
      <table>
        <thead>
          <tr>
            <th scope="col">
              <h2>{title}</h2>
            </th>
            {orders.map((order) => (
              <th key={order} scope="col" aria-sort={order === sort ? 'descending' : undefined}>
                <a href={sortedBy(order)}>{COLUMNS[order].title}</a>
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {groups.map((group) => (
            <Row key={group.value} {...{ field, among, group, orders }} share={(group[sort] ?? 0) / most} />
          ))}
        </tbody>
      </table>
      {data && data.error.count > 0 && (
        <p class="note">Approximate: rare values were dropped, so a count may be {number(data.error.count)} too low.</p>
      )}
      <Problem error={error} />
      <Incomplete reason={data?.reason} />
    </section>
  );
}
