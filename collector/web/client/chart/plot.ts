// Draws one chart with uPlot.
import uPlot from 'uplot';
import { timeLabels, withoutRepeats } from './axis-labels.ts';

export interface Series {
  label: string;
  /** The name of a colour in base.css. */
  colour: string;
  values: (number | null)[];
  /** The conditions that select the records which the series stands for. */
  conditions: string[];
}

export interface Drawing {
  /** Each step's start, in milliseconds. */
  starts: number[];
  stepMs: number;
  series: Series[];
  /** Stacked bars, or lines. */
  shape: 'bars' | 'lines';
  format(value: number): string;
}

export interface Handlers {
  hover(step: number | undefined): void;
  choose(first: number, last: number): void;
}

const FONT = '11px system-ui, sans-serif';
const WHOLE_NUMBERS = Array.from({ length: 16 }, (_, power) => [1, 2, 5].map((n) => n * 10 ** power)).flat();

const colourOf = (name: string): string => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

/** Each bar reaches from the axis to the top of its stack so far, and the tallest is drawn first. */
function stacked(series: Series[]): Series[] {
  const sums: number[] = [];
  return series
    .map((one) => ({
      ...one,
      values: one.values.map((value, at) => {
        sums[at] = (sums[at] ?? 0) + (value ?? 0);
        return value ? sums[at] : null;
      }),
    }))
    .reverse();
}

export function plot(
  element: HTMLElement,
  { starts, stepMs, series, shape, format }: Drawing,
  handlers: Handlers,
): uPlot {
  const drawn = shape === 'bars' ? stacked(series) : series;
  const [first = 0, last = 0] = [starts[0], starts.at(-1)];
  const axis = { stroke: colourOf('muted'), font: FONT, ticks: { show: false } };
  const chart = new uPlot(
    {
      width: element.clientWidth,
      height: element.clientHeight,
      ms: 1,
      padding: [10, 28, 0, 0],
      legend: { show: false },
      cursor: { y: false, points: { show: false }, drag: { setScale: false, dist: 1 } },
      scales: { x: { range: [first, last + stepMs] }, y: { range: (_chart, _least, most) => [0, (most || 1) * 1.05] } },
      axes: [
        {
          ...axis,
          size: 26,
          // A label shows no seconds, so ticks are at least a minute apart.
          space: (_chart, _axis, since, until, width) => Math.max(84, (0.99 * width * 60_000) / (until - since)),
          grid: { show: false },
          values: (_chart, times) => timeLabels(times),
        },
        {
          ...axis,
          size: 52,
          space: 32,
          grid: { stroke: colourOf('line'), width: 1 },
          ...(shape === 'bars' && { incrs: WHOLE_NUMBERS }),
          values: (_chart, values) => withoutRepeats(values.map(format)),
        },
      ],
      series: [
        {},
        ...drawn.map(({ colour: name }): uPlot.Series => {
          const colour = colourOf(name);
          if (shape === 'bars')
            return { fill: colour, width: 0, points: { show: false }, paths: uPlot.paths.bars?.({ size: [0.8, 48] }) };
          // A value between two gaps makes no line, so it gets a point.
          const lonely = (chart: uPlot, at: number): number[] =>
            starts.flatMap((_, step) =>
              (chart.data[at]?.[step - 1] ?? chart.data[at]?.[step + 1] ?? null) === null ? [step] : [],
            );
          return { stroke: colour, width: 1.5, points: { show: false, filter: lonely, size: 4, fill: colour } };
        }),
      ],
      hooks: {
        setCursor: [({ cursor }) => handlers.hover(cursor.idx ?? undefined)],
        setSelect: [
          ({ select, posToIdx }) =>
            select.width > 0 && handlers.choose(posToIdx(select.left), posToIdx(select.left + select.width)),
        ],
      },
    },
    [starts.map((start) => start + stepMs / 2), ...drawn.map(({ values }) => values)],
    element,
  );
  // uPlot swallows the click that ends a drag.
  chart.over.addEventListener('click', ({ offsetX }) =>
    handlers.choose(chart.posToIdx(offsetX), chart.posToIdx(offsetX)),
  );
  return chart;
}
