// What the index keeps ready for queries, besides the stored fields' columns.
import type { PartExtras } from '../../index/part-builder.ts';
import { writeRouteJson } from '../select/derived/route-json.ts';
import { DERIVED } from '../select/fields.ts';
import { partTotals } from './overview-stats.ts';

/** URLs and messages are often too varied to have a column, while routes and exceptions repeat. */
export const PART_EXTRAS: PartExtras = {
  totalsOf: partTotals,
  derived: { route: { ...DERIVED.route, writeJson: writeRouteJson }, exception: DERIVED.exception },
};
