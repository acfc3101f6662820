// The state of a route, a source or an output in one word, and whether it needs attention.
import type { VNode } from 'preact';

interface Health {
  silent?: boolean;
  done?: boolean;
  quiet?: boolean;
  error?: string;
  warning?: string;
  date_warning?: string;
  lag_seconds: number;
  last_contact?: string;
  sent?: number;
}

const BEHIND_SECONDS = 60;

export const isTroubled = ({ silent, quiet, error, warning, date_warning }: Health): boolean =>
  Boolean(silent || quiet || error || warning || date_warning);

export const troubledFirst = <T,>(items: T[], hasTrouble: (item: T) => boolean): T[] =>
  items.toSorted((a, b) => Number(hasTrouble(b)) - Number(hasTrouble(a)));

export function state(health: Health): VNode {
  if (health.silent || health.error) return <span class="tag bad">{health.silent ? 'silent' : 'error'}</span>;
  if (health.warning) return <span class="tag bad">same name</span>;
  if (health.date_warning) return <span class="tag odd">check dates</span>;
  if (health.done) return <span class="tag">done</span>;
  if (health.lag_seconds >= BEHIND_SECONDS) return <span class="tag odd">behind</span>;
  if (health.quiet) return <span class="tag odd">quiet</span>;
  return health.last_contact || health.sent !== undefined ? (
    <span class="tag good">ok</span>
  ) : (
    <span class="tag">no contact</span>
  );
}
