// The `store` of GET /api/status, for the sites that a key allows.
import type { Grant } from '../http/route.ts';
import { lostLinesOf } from '../ingest/refill/refill.ts';
import { problemOf, reasonOf } from '../store/damage/fault.ts';
import { pathOf, readableLinesIn } from '../store/segment.ts';
import type { Store } from '../store/store.ts';

export interface StoreStatus {
  bytes: number;
  /** Those that can be read. */
  records: number;
  rejects: number;
  writable: boolean;
  damaged_files: number;
  /** The records and rejects of those files that the store has nowhere. */
  lost_lines: number;
  /** The first of those files. Their paths are below `dataDir`. */
  damaged: { file: string; lost_lines: number; error: string }[];
  /** Why the store can't be written, or else what is damaged. */
  error?: string;
}

const MAX_LISTED = 100;

export function storeStatusOf(store: Store, grant: Grant): StoreStatus {
  const segments = [...store.segments.values()].filter(({ site }) => grant.allows(site));
  const problems = segments.flatMap((segment) =>
    segment.damage ? { ...problemOf(pathOf('', segment), segment.damage), lost: lostLinesOf(store, segment) } : [],
  );
  return {
    bytes: segments.reduce((total, { diskBytes }) => total + diskBytes, 0),
    records: readableLinesIn('sites', segments),
    rejects: readableLinesIn('rejects', segments),
    writable: !store.failure,
    damaged_files: problems.length,
    lost_lines: problems.reduce((total, { lost }) => total + lost, 0),
    damaged: problems.slice(0, MAX_LISTED).map(({ file, lost, text }) => ({ file, lost_lines: lost, error: text })),
    error: store.failure?.message ?? (problems.length > 0 ? `the store is damaged: ${reasonOf(problems)}` : undefined),
  };
}
