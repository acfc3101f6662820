// The page's state lives in its address, so each view can be bookmarked and shared, and Back works.
import { useEffect, useState } from 'preact/hooks';

export interface Address {
  view: string;
  /** This is empty for all sites. */
  site: string;
  since: string;
  until: string;
  where: string[];
  grep: string;
  live: boolean;
  /** The group of rejects that is open. */
  reason: string;
  /** The orders that were chosen for tables, each as `field:figure`. */
  sort: string[];
  /** The key of the record whose neighbours are shown. */
  around: string;
}

export type Query = Record<string, string | string[] | number | boolean | undefined>;

/** The value of `since` that sets no bound. */
export const ALL_TIME = 'all';

/** What is empty or false is left out. */
export function queryString(query: Query): string {
  const pairs = Object.entries(query).flatMap(([name, value]) =>
    [value].flat().flatMap((item) => (item ? [[name, String(item)]] : [])),
  );
  return `?${new URLSearchParams(pairs)}`;
}

function current(): Address {
  const query = new URLSearchParams(location.search);
  const text = (name: string, usual = ''): string => query.get(name) || usual;
  return {
    view: text('view', 'overview'),
    site: text('site'),
    since: text('since', '24h'),
    until: text('until'),
    where: query.getAll('where'),
    grep: text('grep'),
    live: query.has('live'),
    reason: text('reason'),
    sort: query.getAll('sort'),
    around: text('around'),
  };
}

export function linkTo(change: Partial<Address>): string {
  return queryString({ ...current(), ...change });
}

/** The link to what is shown now, with these conditions as well. */
export function narrowedBy(conditions: string[], change: Partial<Address> = {}): string {
  return linkTo({ where: [...new Set([...current().where, ...conditions])], ...change });
}

export function go(link: string): void {
  if (link === location.search) return;
  const { view } = current();
  history.pushState(null, '', link);
  if (current().view !== view) scrollTo(0, 0);
  dispatchEvent(new Event('popstate'));
}

export function useAddress(): Address {
  const [address, setAddress] = useState(current);
  useEffect(() => {
    const update = (): void => setAddress(current());
    addEventListener('popstate', update);
    return () => removeEventListener('popstate', update);
  }, []);
  return address;
}

/** Follows the page's own links without loading it again. */
export function followLink(event: MouseEvent): void {
  const link = (event.target as Element).closest('a')?.getAttribute('href');
  if (!link?.startsWith('?') || event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
  event.preventDefault();
  go(link);
}

/** The change to an address that sets its time range, and so leaves the lines around a record. */
export function withRange(since: string, until = ''): Partial<Address> {
  return { since, until, around: '' };
}

export function between(since: number, until: number): Partial<Address> {
  return { ...withRange(new Date(since).toISOString(), new Date(until).toISOString()), live: false };
}
