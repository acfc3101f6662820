// Whether the store has ever had labels. Until then, CSV has no column for them.
import type { Catalog, Note } from './catalog.ts';
import type { Store } from './store.ts';

const NOTE = ['labels', 'stored'] as const;

export const hasLabels = (catalog: Catalog): boolean => catalog.notes(NOTE[0]).has(NOTE[1]);

/** To commit with records that have labels. */
export const labelledNotes = (store: Store): Note[] => (store.latestNote(...NOTE) ? [] : [[...NOTE, true]]);
