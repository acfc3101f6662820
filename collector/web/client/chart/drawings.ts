// The overview's charts, as data.
import type { Figures, Overview } from '../../../query/aggregate/overview.ts';
import type { Kind } from '../../../query/stats/kinds.ts';
import { compact, latency, size } from '../format.ts';
import type { Drawing, Series } from './plot.ts';

/** From the bottom of a stack to its top. */
const COLOURS: Record<Kind, string> = {
  other: 'grey',
  'other status': 'grey',
  debug: 'grey',
  '1xx': 'grey',
  '2xx': 'teal',
  info: 'teal',
  '3xx': 'blue',
  '4xx': 'amber',
  warn: 'amber',
  '5xx': 'red',
  error: 'red',
};

export const PERCENTILES = ['p50', 'p95', 'p99'] as const;
const PERCENTILE_COLOURS = { p50: 'teal', p95: 'blue', p99: 'violet' };

export function drawingsOf(overview: Overview): Record<'count' | 'bytes' | 'latency', Drawing> {
  const { since, until, stepMs, steps, total } = overview;
  const first = Math.floor(since / stepMs) * stepMs;
  const starts = Array.from({ length: Math.ceil((until - first) / stepMs) }, (_, at) => first + at * stepMs);
  const byStart = new Map(steps.map((step) => [step.start, step]));
  const series = (label: string, colour: string, read: (step: Figures) => number | null | undefined): Series => ({
    label,
    colour,
    values: starts.map((start) => byStart.get(start)).map((step) => (step && read(step)) ?? null),
  });
  const kinds = (Object.keys(COLOURS) as Kind[]).filter((kind) => total.kinds[kind]);
  return {
    count: {
      starts,
      stepMs,
      shape: 'bars',
      format: compact,
      series: kinds.map((kind) => series(kind, COLOURS[kind], (step) => step.kinds[kind])),
    },
    bytes: { starts, stepMs, shape: 'bars', format: size, series: [series('sent', 'blue', (step) => step.bytes)] },
    latency: {
      starts,
      stepMs,
      shape: 'lines',
      format: latency,
      series: PERCENTILES.map((name) => series(name, PERCENTILE_COLOURS[name], (step) => step[name])),
    },
  };
}
