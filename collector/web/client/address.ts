// The page's state lives in its address, so each view can be bookmarked and shared, and Back works.
import { useEffect, useState } from 'preact/hooks';

export interface Address {
  view: string;
  site: string;
  since: string;
  until: string;
  where: string[];
  grep: string;
  live: boolean;
  /** The group of rejects that is open. */
  reason: string;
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
  };
}

export function linkTo(change: Partial<Address>): string {
  return queryString({ ...current(), ...change });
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

/** The site and time range, as the collector's routes take them. */
export function rangeOf({ site, since, until }: Address): Query {
  return { site, since: since === ALL_TIME ? undefined : since, until };
}

export function between(since: number, until: number): Pick<Address, 'since' | 'until'> {
  return { since: new Date(since).toISOString(), until: new Date(until).toISOString() };
}
