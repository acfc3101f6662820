// The overview's figures. Requests and log events each have their own count, and their own share of errors.
import type { VNode } from 'preact';
import type { Figures } from '../../../query/aggregate/overview.ts';
import { linkTo, narrowedBy } from '../address.ts';
import { conditionsOf, PERCENTILES, roughly, slowerThan } from '../chart/drawings.ts';
import { EVENTS, REQUESTS } from '../filter/conditions.ts';
import { latency, number, percent, size } from '../format.ts';
import { Figure } from '../frame/figure.tsx';

export function Totals({ total, rejected }: { total: Figures; rejected?: number }): VNode {
  const { count, requests, kinds, bytes } = total;
  const events = count - requests;
  const amount = (label: string, part: number, condition: string): VNode => (
    <Figure
      label={label}
      value={number(part)}
      link={part < count ? narrowedBy([condition]) : linkTo({ view: 'records' })}
    />
  );
  const errors = (label: string, kind: '5xx' | 'error', whole: number): VNode => (
    <Figure
      label={label}
      value={percent(kinds[kind] ?? 0, whole)}
      note={number(kinds[kind] ?? 0)}
      link={narrowedBy(conditionsOf(kind, total))}
    />
  );
  const percentile = (name: string, milliseconds: number): VNode => (
    <Figure
      key={name}
      label={`Latency ${name}`}
      value={`≈ ${latency(roughly(milliseconds))}`}
      link={narrowedBy(slowerThan(milliseconds, total))}
    />
  );
  return (
    <dl class="card figures">
      {requests > 0 && amount('Requests', requests, REQUESTS)}
      {requests > 0 && errors('Server errors', '5xx', requests)}
      {bytes > 0 && <Figure label="Sent" value={size(bytes)} link={narrowedBy(['bytes>0'])} />}
      {PERCENTILES.map((name) => total[name] !== null && percentile(name, total[name]))}
      {events > 0 && amount('Log events', events, EVENTS)}
      {events > 0 && errors('Logged errors', 'error', events)}
      {rejected !== undefined && (
        <Figure label="Rejected lines" value={number(rejected)} link={linkTo({ view: 'rejects' })} />
      )}
    </dl>
  );
}
