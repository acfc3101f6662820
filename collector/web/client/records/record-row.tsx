// One record: a line that opens to all its values.
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { day, latency, second, size, visible } from '../format.ts';
import type { Stored } from './use-records.ts';

type Values = Record<string, unknown>;
/** The link that shows only the records with this value. */
type LinkOf = (field: string, value: string) => string;

/** `geo` and `fields` become `geo.city` and so on, as conditions name them. */
function flatten(record: Values): [string, unknown][] {
  return Object.entries(record).flatMap(([name, value]): [string, unknown][] =>
    name === 'geo' || name === 'fields'
      ? Object.entries(value as Values).map(([key, inner]) => [`${name}.${key}`, inner])
      : value === undefined
        ? []
        : [[name, value]],
  );
}

function toneOf({ status, level }: Values): string {
  if (Number(status) >= 500 || /^(err|severe|fatal|crit|alert|emerg|panic)/.test(String(level))) return 'bad';
  return Number(status) >= 400 || String(level).startsWith('warn') ? 'odd' : '';
}

export function ValueList({ record, linkOf }: { record: Values; linkOf?: LinkOf }): VNode {
  return (
    <dl class="values">
      {flatten(record).map(([field, value]) => {
        const text = visible(Array.isArray(value) ? value.map((item) => item ?? '-').join(', ') : value);
        const isBlock = text.includes('\n');
        const isLink = linkOf && !isBlock && !Array.isArray(value) && !['time', 'site'].includes(field);
        return (
          <div key={field} class={isBlock ? 'block' : undefined}>
            <dt>{visible(field)}</dt>
            <dd>
              {isBlock ? (
                <pre>{text}</pre>
              ) : isLink ? (
                <a href={linkOf(field, String(value))} title="Show only records with this value">
                  {text}
                </a>
              ) : (
                text
              )}
            </dd>
          </div>
        );
      })}
    </dl>
  );
}

export function RecordRow({ record, linkOf }: { record: Stored; linkOf: LinkOf }): VNode {
  const [open, setOpen] = useState(false);
  const { time, status, level, method, url, request, message, fields, bytes, duration_ms: duration } = record;
  const from = visible(record.ip ?? record.logger ?? '');
  const said = [method, url ?? request, message].filter(Boolean).join(' ') || JSON.stringify(fields ?? {});
  const [first = '', ...rest] = said.split('\n');
  const measures = [typeof bytes === 'number' && size(bytes), typeof duration === 'number' && latency(duration)];
  return (
    <details class="record" onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
      <summary>
        <time dateTime={time}>
          {day(time)} {second(time)}
        </time>
        <span class={`tag ${toneOf(record)}`}>{visible(status ?? level ?? '–')}</span>
        <span class="said">{visible(first.slice(0, 500))}</span>
        <span class="from" title={from}>
          {from}
        </span>
        <span class="measures">
          {rest.length > 0 ? `${rest.length + 1} lines` : measures.filter(Boolean).join(' · ')}
        </span>
      </summary>
      {open && <ValueList record={record} linkOf={linkOf} />}
    </details>
  );
}
