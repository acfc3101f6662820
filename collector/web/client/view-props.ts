// What app.tsx passes to each view.
import type { Address } from './address.ts';
import type { Filter } from './filter/filter.ts';

export interface Website {
  id: string;
  name: string;
  sourceIds: string[];
}

export interface ViewProps {
  address: Address;
  filter: Filter;
  /** The sites that the key may read, and the one that is chosen, unless all are. */
  websites: Website[];
  site?: Website;
}

export function siteName(websites: Website[], id: unknown): string {
  return websites.find((site) => site.id === id)?.name ?? String(id);
}
