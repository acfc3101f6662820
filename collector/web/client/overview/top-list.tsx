import type { VNode } from 'preact';
import type { Top } from '../../../query/stats/top-counter.ts';
import { number, visible } from '../format.ts';

interface Props {
  title: string;
  top: Top;
  linkOf(value: string): string;
  labelOf?(value: string): string;
  /** The value that is open. */
  chosen?: string;
  isStale?: boolean;
}

export function TopList({ title, top: { values, error }, linkOf, labelOf = visible, chosen, isStale }: Props): VNode {
  const most = values[0]?.[1] ?? 1;
  return (
    <section class="card top" aria-label={title} aria-busy={isStale}>
      <div class="heading">
        <h2>{title}</h2>
        {error > 0 && <span class="note">approximate: up to {number(error)} too low</span>}
      </div>
      <ol>
        {values.map(([value, count]) => (
          <li key={value}>
            <a href={linkOf(String(value))} title={visible(value)} aria-current={value === chosen}>
              <i style={{ width: `${(100 * count) / most}%` }} />
              <span>{labelOf(String(value))}</span>
              <b>{number(count)}</b>
            </a>
          </li>
        ))}
      </ol>
    </section>
  );
}
