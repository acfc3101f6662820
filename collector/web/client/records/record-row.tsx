// One record: a line that opens to all its values.
import { Fragment, type VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { severityOf } from '../../../query/select/derived/severity.ts';
import { type Address, ALL_TIME, linkTo, withRange } from '../address.ts';
import { conditionFor, linkToValue } from '../filter/conditions.ts';
import { day, latency, second, size, visible } from '../format.ts';
import type { Row } from './use-records.ts';

type Values = Record<string, unknown>;

/** An id of this length is found in messages too. A shorter one would be found in much that has nothing to do with it. */
const DISTINCT_ID_LENGTH = 15;
const NO_FILTER: Partial<Address> = { where: [], grep: '', live: false };

/** `labels`, `geo` and `fields` become `geo.city` and so on, as conditions name them. */
function flatten(record: Values): [string, unknown][] {
  return Object.entries(record).flatMap(([name, value]): [string, unknown][] =>
    ['labels', 'geo', 'fields'].includes(name)
      ? Object.entries(value as Values).map(([key, inner]) => [`${name}.${key}`, inner])
      : value === undefined
        ? []
        : [[name, value]],
  );
}

function toneOf({ status, level }: Values): string {
  const severity = severityOf(String(level));
  if (Number(status) >= 500 || severity === 'error') return 'bad';
  return Number(status) >= 400 || severity === 'warn' ? 'odd' : '';
}

function ValueText({ field, value, isLink }: { field: string; value: unknown; isLink: boolean }): VNode {
  // No condition can name a field that has an operator in its name.
  if (!isLink || /^time$|[=!<>~]/.test(field) || value === null) return <>{visible(value ?? '-')}</>;
  return (
    <a href={linkToValue(field, value)} title="Show only records with this value">
      {visible(value)}
    </a>
  );
}

export function ValueList({ record, hasLinks = false }: { record: Values; hasLinks?: boolean }): VNode {
  return (
    <dl class="values">
      {flatten(record).map(([field, value]) => {
        const isBlock = typeof value === 'string' && value.includes('\n');
        return (
          <div key={field} class={isBlock ? 'block' : undefined}>
            <dt>{visible(field)}</dt>
            <dd>
              {isBlock ? (
                <pre>{visible(value)}</pre>
              ) : (
                [value].flat().map((item, at) => (
                  <Fragment key={at}>
                    {at > 0 && ', '}
                    <ValueText field={field} value={item} isLink={hasLinks} />
                  </Fragment>
                ))
              )}
            </dd>
          </div>
        );
      })}
    </dl>
  );
}

function Related({ row: { key, record } }: { row: Row }): VNode {
  const id = String(record.request_id ?? '');
  const search = id.length >= DISTINCT_ID_LENGTH ? { grep: id } : { where: [conditionFor('request_id', id)] };
  return (
    <p class="related">
      <a href={linkTo({ ...NO_FILTER, site: String(record.site), around: key })}>Lines around it</a>
      {id && (
        <a href={linkTo({ ...NO_FILTER, ...withRange(ALL_TIME), site: '', ...search })}>
          All records with its request id
        </a>
      )}
    </p>
  );
}

interface Props {
  row: Row;
  /** Where the record is from, if the list has records from several places. */
  origin?: string;
  /** The list shows the lines around this record. */
  isCentre: boolean;
}

export function RecordRow({ row, origin, isCentre }: Props): VNode {
  const { record } = row;
  const [open, setOpen] = useState(false);
  const element = useRef<HTMLDetailsElement>(null);
  useEffect(() => {
    if (isCentre) element.current?.scrollIntoView({ block: 'center' });
  }, [isCentre]);
  const { time, status, level, method, url, request, message, fields, bytes, duration_ms: duration } = record;
  const from = visible(record.ip ?? record.logger ?? '');
  const said = [method, url ?? request, message].filter(Boolean).join(' ') || JSON.stringify(fields ?? {});
  const [first = '', ...rest] = said.split('\n');
  const measures = [typeof bytes === 'number' && size(bytes), typeof duration === 'number' && latency(duration)];
  return (
    <details
      ref={element}
      class="record"
      aria-current={isCentre || undefined}
      onToggle={({ currentTarget }) => setOpen(currentTarget.open)}
    >
      <summary>
        <time dateTime={time}>
          {day(time)} {second(time)}
        </time>
        <span class={`tag ${toneOf(record)}`}>{visible(status ?? level ?? '–')}</span>
        <span class="said">
          {origin && <small>{visible(origin)} </small>}
          {visible(first.slice(0, 500))}
        </span>
        <span class="from" title={from}>
          {from}
        </span>
        <span class="measures">
          {rest.length > 0 ? `${rest.length + 1} lines` : measures.filter(Boolean).join(' · ')}
        </span>
      </summary>
      {open && <Related row={row} />}
      {open && <ValueList record={record} hasLinks />}
    </details>
  );
}
