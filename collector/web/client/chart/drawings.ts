// The charts of an overview, as data.
import type { Figures, Overview } from '../../../query/aggregate/overview.ts';
import { EVENT_KINDS, type Kind, REQUEST_KINDS } from '../../../query/stats/kinds.ts';
import { PERCENTILE_ERROR } from '../../../query/stats/latency-bins.ts';
import { EVENTS, REQUESTS } from '../filter/conditions.ts';
import { compact, latency, size } from '../format.ts';
import type { Drawing, Series } from './plot.ts';

/** From the bottom of a stack to its top. Requests and log events have no colour in common. */
const COLOURS: Record<Kind, string> = {
  'other status': 'brown',
  '1xx': 'green',
  '2xx': 'teal',
  '3xx': 'blue',
  '4xx': 'amber',
  '5xx': 'red',
  other: 'grey',
  debug: 'slate',
  info: 'lilac',
  warn: 'pink',
  error: 'plum',
};

export const PERCENTILES = ['p50', 'p95', 'p99'] as const;
const PERCENTILE_COLOURS = { p50: 'teal', p95: 'blue', p99: 'violet' };

/** The conditions that select the records of one kind, among those that `total` counts. */
export function conditionsOf(kind: Kind, total: Figures): string[] {
  if (kind === 'other status') return [REQUESTS, 'status!~^[1-5]..$'];
  if (kind.endsWith('xx')) return [`status=${kind}`];
  return [...(total.requests > 0 ? [EVENTS] : []), `severity=${kind === 'other' ? '' : kind}`];
}

/** A percentile is known to two digits. */
export const roughly = (milliseconds: number): number => Number(milliseconds.toPrecision(2));

/** The conditions that select the records from a percentile up. It may be 4% too high, so they begin that much lower. */
export function slowerThan(milliseconds: number, total: Figures): string[] {
  const least = milliseconds / (1 + PERCENTILE_ERROR);
  const isMixed = total.requests > 0 && total.requests < total.count;
  return [...(isMixed ? [REQUESTS] : []), `duration_ms>=${least < 10 ? least.toFixed(4) : Math.floor(least)}`];
}

export type Drawings = Record<'records' | 'requests' | 'events' | 'bytes' | 'latency', Drawing>;

export function drawingsOf({ since, until, stepMs, steps, total }: Overview): Drawings {
  const first = Math.floor(since / stepMs) * stepMs;
  const starts = Array.from({ length: Math.ceil((until - first) / stepMs) }, (_, at) => first + at * stepMs);
  const byStart = new Map(steps.map((step) => [step.start, step]));
  const valuesOf = (read: (step: Figures) => number | null | undefined): Series['values'] =>
    starts.map((start) => byStart.get(start)).map((step) => (step && read(step)) ?? null);
  const counts = (wanted: readonly Kind[]): Drawing => ({
    starts,
    stepMs,
    shape: 'bars',
    format: compact,
    series: (Object.keys(COLOURS) as Kind[])
      .filter((kind) => wanted.includes(kind) && total.kinds[kind])
      .map((kind) => ({
        label: kind,
        colour: COLOURS[kind],
        values: valuesOf((step) => step.kinds[kind]),
        conditions: conditionsOf(kind, total),
      })),
  });
  const sent = { label: 'sent', colour: 'blue', values: valuesOf((step) => step.bytes), conditions: ['bytes>0'] };
  const percentiles = PERCENTILES.map((name) => ({
    label: name,
    colour: PERCENTILE_COLOURS[name],
    values: valuesOf((step) => step[name]),
    conditions: slowerThan(total[name] ?? 0, total),
  }));
  return {
    records: counts([...REQUEST_KINDS, ...EVENT_KINDS]),
    requests: counts(REQUEST_KINDS),
    events: counts(EVENT_KINDS),
    bytes: { starts, stepMs, shape: 'bars', format: size, series: [sent] },
    latency: { starts, stepMs, shape: 'lines', format: latency, series: percentiles },
  };
}
