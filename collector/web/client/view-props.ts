// What app.tsx passes to each view.
import type { Address } from './address.ts';

export interface Website {
  id: string;
  name: string;
  sourceIds: string[];
}

export interface ViewProps {
  address: Address;
  site: Website;
}
