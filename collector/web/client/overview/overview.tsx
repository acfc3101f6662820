import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import type { Figures, Overview } from '../../../query/aggregate/overview.ts';
import { linkTo, queryString, rangeOf } from '../address.ts';
import { useAnswer } from '../api.ts';
import { Chart } from '../chart/chart.tsx';
import { drawingsOf, PERCENTILES } from '../chart/drawings.ts';
import { latency, number, percent, size, visible } from '../format.ts';
import { Figure } from '../frame/figure.tsx';
import { Incomplete, Problem, Waiting } from '../frame/notice.tsx';
import type { ViewProps } from '../view-props.ts';
import { NoRecords } from './no-records.tsx';
import { conditionFor, TopList } from './top-list.tsx';

const TOPS = {
  url: 'URLs',
  ip: 'Addresses',
  referer: 'Referers',
  ua: 'User agents',
  'geo.country': 'Countries',
  logger: 'Loggers',
};
const ERROR_LEVELS = 'level~^(error|err|severe|fatal|crit|critical|alert|emerg|panic)$';
const REGIONS = new Intl.DisplayNames('en', { type: 'region' });

const countryName = (code: string): string => (/^[A-Z]{2}$/.test(code) && REGIONS.of(code)) || visible(code);
/** Nearly every browser says these, and they would push what differs out of sight. */
const agentName = (ua: string): string =>
  visible(ua.replace(/^Mozilla\/5\.0 (?=\()/, '… ').replace(/AppleWebKit\/\S+ \(KHTML, like Gecko\)/, '…'));
const LABELS: Record<string, (value: string) => string> = { 'geo.country': countryName, ua: agentName };
const recordsLink = (...where: string[]): string => linkTo({ view: 'records', where, grep: '' });

function Totals({ total, noun, rejected }: { total: Figures; noun: string; rejected?: number }): VNode {
  const { count, kinds, bytes } = total;
  const share = (label: string, part: number, link: string): VNode => (
    <Figure label={label} value={percent(part, count)} note={number(part)} link={link} />
  );
  return (
    <dl class="card figures">
      <Figure label={noun} value={number(count)} link={recordsLink()} />
      {noun !== 'Events' && share('Server errors', kinds['5xx'] ?? 0, recordsLink('status=5xx'))}
      {noun !== 'Requests' && share('Errors', kinds.error ?? 0, recordsLink(ERROR_LEVELS))}
      {bytes > 0 && <Figure label="Sent" value={size(bytes)} />}
      {PERCENTILES.map(
        (name) =>
          total[name] !== null && (
            <Figure key={name} label={`Latency ${name}`} value={`≈ ${latency(Number(total[name].toPrecision(2)))}`} />
          ),
      )}
      {rejected !== undefined && (
        <Figure label="Rejected lines" value={number(rejected)} link={linkTo({ view: 'rejects' })} />
      )}
    </dl>
  );
}

function nounFor({ kinds }: Figures): string {
  const names = Object.keys(kinds).filter((kind) => kind !== 'other');
  const statuses = names.filter((kind) => kind.endsWith('xx')).length;
  return statuses === 0 ? 'Events' : statuses === names.length ? 'Requests' : 'Records';
}

export function OverviewView({ address, site }: ViewProps): VNode {
  const { data, error } = useAnswer<Overview>(
    `api/overview${queryString(rangeOf(address))}`,
    10_000,
    ({ total }) => total.count === 0,
  );
  const rejected = useAnswer<{ count: number }>(
    `api/records${queryString({ ...rangeOf(address), rejects: true, count: true })}`,
    data?.total.count === 0 ? 2000 : 10_000,
  ).data?.count;
  const drawings = useMemo(() => data && drawingsOf(data), [data]);
  if (!data || !drawings) return <Waiting error={error} />;
  const { total, tops, maxValueLength, complete, reason } = data;
  if (total.count === 0 && complete) return <NoRecords site={site} rejected={rejected} />;
  const noun = nounFor(total);
  return (
    <>
      <Problem error={error} />
      <Incomplete reason={reason} />
      <Totals total={total} noun={noun} rejected={rejected} />
      <Chart title={noun} drawing={drawings.count} />
      <div class="columns">
        {total.p50 !== null && <Chart title="Latency" note="within 4%" drawing={drawings.latency} />}
        {total.bytes > 0 && <Chart title="Bytes" drawing={drawings.bytes} />}
      </div>
      <div class="columns">
        {Object.entries(TOPS).map(([field, title]) => {
          const top = tops[field];
          const linkOf = (value: string): string => recordsLink(conditionFor(field, value, maxValueLength));
          if (!top?.values.length) return null;
          return (
            <TopList
              key={field}
              title={title}
              top={top}
              linkOf={linkOf}
              labelOf={LABELS[field]}
              wide={field === 'ua'}
            />
          );
        })}
      </div>
    </>
  );
}
