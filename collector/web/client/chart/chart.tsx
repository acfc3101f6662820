// A chart with its title and legend. Choosing steps, by pointer or keyboard, narrows the time range to them.
import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type uPlot from 'uplot';
import { between, go, linkTo, narrowedBy } from '../address.ts';
import { day, localIso, minute, period } from '../format.ts';
import { type Drawing, plot } from './plot.ts';

const MINUTE_MS = 60_000;

const dated = (time: number): string => localIso(time).slice(0, 10);

interface Props {
  title: string;
  note?: string;
  drawing: Drawing;
  isSmall?: boolean;
}

export function Chart({ title, note, drawing, isSmall }: Props): VNode {
  const { starts, stepMs, series, format } = drawing;
  const element = useRef<HTMLDivElement>(null);
  const chart = useRef<uPlot | undefined>(undefined);
  const [step, setStep] = useState<number | undefined>(undefined);

  const choose = (first: number, last: number): void => {
    const range = between(starts[first] ?? 0, (starts[last] ?? 0) + stepMs);
    // A range of one step can't be narrowed, so what is left to see of it is its records.
    go(linkTo(starts.length === 1 && stepMs <= MINUTE_MS ? { ...range, view: 'records' } : range));
  };

  useEffect(() => {
    const stop = new AbortController();
    const { signal } = stop;
    const draw = (): void => {
      if (signal.aborted || !element.current) return;
      // Drawing again would end a drag that is under way.
      if (element.current.matches(':active')) {
        addEventListener('pointerup', () => setTimeout(draw), { once: true, signal });
        return;
      }
      chart.current?.destroy();
      chart.current = plot(element.current, drawing, { hover: setStep, choose });
    };
    const resizes = new ResizeObserver(draw);
    if (element.current) resizes.observe(element.current);
    matchMedia('(prefers-color-scheme: dark)').addEventListener('change', draw, { signal });
    return () => {
      resizes.disconnect();
      stop.abort();
    };
  }, [drawing]);
  useEffect(() => () => chart.current?.destroy(), []);

  const onKeyDown = ({ key }: KeyboardEvent): void => {
    if (key === 'Enter' && step !== undefined) choose(step, step);
    const move = { ArrowLeft: -1, ArrowRight: 1 }[key];
    const start = move && starts[step === undefined ? starts.length - 1 : step + move];
    if (start) chart.current?.setCursor({ left: chart.current.valToPos(start + stepMs / 2, 'x'), top: 0 });
  };

  const start = step === undefined ? undefined : starts[step];
  const reading = (values: (number | null)[]): string => (step === undefined ? '' : format(values[step] ?? 0));
  // The axis may show only times of day, which would pass for today's.
  const last = starts.at(-1) ?? Date.now();
  const date = dated(last + stepMs - 1) < dated(Date.now()) ? `, up to ${day(last)} ${dated(last).slice(0, 4)}` : '';
  const when = start === undefined ? `in steps of ${period(stepMs / 1000)}${date}` : `${day(start)}, ${minute(start)}`;
  return (
    <section class={isSmall ? 'card chart small' : 'card chart'}>
      <div class="heading">
        <h2>
          {title} <span class="note">{note ? `${when}, ${note}` : when}</span>
        </h2>
        <ul class="legend">
          {series.map(({ label, colour, values, conditions }) => (
            <li key={label}>
              <a href={narrowedBy(conditions)} title={`Show only ${conditions.join(' and ')}`}>
                <i style={{ background: `var(--${colour})` }} />
                {label}
              </a>{' '}
              <b>{reading(values)}</b>
            </li>
          ))}
        </ul>
      </div>
      <div
        ref={element}
        class="plot"
        role="slider"
        tabIndex={0}
        aria-label={`${title}: the arrow keys move through time, and Enter narrows the range`}
        aria-valuemax={starts.length - 1}
        aria-valuenow={step ?? starts.length - 1}
        aria-valuetext={[when, ...series.map(({ label, values }) => `${label} ${reading(values)}`)].join(', ')}
        onKeyDown={onKeyDown}
      />
    </section>
  );
}
