import type { VNode } from 'preact';
import type { Top } from '../../../query/stats/top-counter.ts';
import { number, visible } from '../format.ts';

/** The condition that selects a top value's records. A value of the greatest length stands for all that begin with it. */
export function conditionFor(field: string, value: string, maxValueLength: number): string {
  const cut = value.length >= maxValueLength;
  // A condition loses the white space around its operator, so such a value needs a pattern too.
  if (!cut && !/^[\s=~]/.test(value)) return `${field}=${value}`;
  const whole = value.replace(/[\ud800-\udbff]$/, '');
  return `${field}~^${whole.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')}${cut ? '' : '$'}`;
}

interface Props {
  title: string;
  top: Top;
  linkOf(value: string): string;
  labelOf?(value: string): string;
  /** The value that is open. */
  chosen?: string;
  wide?: boolean;
}

export function TopList({ title, top: { values, error }, linkOf, labelOf = visible, chosen, wide }: Props): VNode {
  const most = values[0]?.[1] ?? 1;
  return (
    <section class={wide ? 'card top wide' : 'card top'}>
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
