// The values that stand out in the chosen time range, against the time before it.
import type { VNode } from 'preact';
import type { Change, Changes } from '../../../query/aggregate/changes.ts';
import { linkToValue } from '../filter/conditions.ts';
import { number, percent, period, visible } from '../format.ts';
import { Incomplete, Problem } from '../frame/notice.tsx';
import { useQuery } from '../use-query.ts';
import { siteName, type ViewProps } from '../view-props.ts';
import { labelOf } from './value-labels.ts';

const MEASURES: Record<Change['measure'], [title: string, note: string]> = {
  errors: ['Failing more often', 'share of its requests that failed'],
  count: ['More common', 'share by count'],
  time: ['Taking more time', 'share of all response time'],
  bytes: ['Sending more', 'share of all bytes'],
};
const FIELD_NAMES: Record<string, string> = { upstream_addr: 'upstream', ip: 'address', ua: 'user agent' };

function ChangeRow({ change, websites }: { change: Change } & Pick<ViewProps, 'websites'>): VNode {
  const { field, value, among, count, measure, before, now } = change;
  const label = field === 'site' ? visible(siteName(websites, value)) : labelOf(field, value);
  return (
    <li>
      <a href={linkToValue(field, value)} title={`${visible(value)}: ${number(count)} ${among}`}>
        <i style={{ width: `${100 * now}%` }} />
        <small>{FIELD_NAMES[field] ?? field}</small> <span>{label}</span>{' '}
        <b>
          {percent(before, 1)} → <strong>{percent(now, 1)}</strong>
          {measure === 'count' && <em> of {among}</em>}
        </b>
      </a>
    </li>
  );
}

function summaryOf({ since, earlierSince, earlierCount, changes, error }: Changes): string {
  const earlier = `the ${period((since - earlierSince) / 1000)} before`;
  if (earlierCount === 0) return `There are no such records in ${earlier}.`;
  const found = changes.length > 0 ? `Against ${earlier}` : `Nothing stands out against ${earlier}.`;
  return error > 0 ? `${found} (approximate: rare values were dropped)` : found;
}

export function WhatChanged({ filter, websites }: ViewProps): VNode {
  const { data, error, isStale } = useQuery<Changes>('api/changes', filter);
  const changes = data?.changes ?? [];
  return (
    <section class="card changes" aria-label="What changed?" aria-busy={isStale}>
      <div class="heading">
        <h2>What changed?</h2>
        <span class="note">{data ? summaryOf(data) : !error && 'Comparing…'}</span>
      </div>
      <Problem error={error} />
      <Incomplete reason={data?.reason} />
      <div class="columns">
        {Object.entries(MEASURES).map(([measure, [title, note]]) => {
          const rows = changes.filter((change) => change.measure === measure);
          if (rows.length === 0) return null;
          return (
            <section key={measure} class="top" aria-label={title}>
              <h3>
                {title} <span class="note">{note}</span>
              </h3>
              <ol>
                {rows.map((change, at) => (
                  <ChangeRow key={at} change={change} websites={websites} />
                ))}
              </ol>
            </section>
          );
        })}
      </div>
    </section>
  );
}
