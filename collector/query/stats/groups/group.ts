// A row of `query --by` and of GET /api/groups. The page imports this too.
import type { Scalar } from '../../../store/record-json.ts';

export interface Group {
  value: Scalar;
  count: number;
  /** Records with a status of 5xx, or a level of error or worse. */
  errors: number;
  bytes: number;
  /** These four are of `duration_ms`, and null if no record of the group has one. */
  p50: number | null;
  p95: number | null;
  p99: number | null;
  max: number | null;
}

export const GROUP_FIGURES = ['count', 'errors', 'bytes', 'p50', 'p95', 'p99', 'max'] as const;
export type GroupFigure = (typeof GROUP_FIGURES)[number];

/** The most by which a group's sums may be too low, because small groups were dropped to save memory. 0 means exact. */
export type GroupError = Pick<Group, 'count' | 'errors' | 'bytes'>;
