// `--by` and GET /api/groups: figures for each value of a field.
import { suggest } from '../../../shared/config/nearest.ts';
import { ConfigError } from '../../../shared/errors.ts';
import type { Snapshot } from '../scan/snapshot.ts';
import { sourceOf } from '../select/fields.ts';
import { GROUP_FIGURES, type Group, type GroupError, type GroupFigure } from '../stats/groups/group.ts';
import { GroupCounter } from '../stats/groups/group-counter.ts';
import { MEASURED_FIELDS, measuresOf } from '../stats/groups/measures.ts';
import { PERCENTILE_ERROR } from '../stats/latency-bins.ts';
import { addSelected } from './aggregate.ts';
import type { TopOptions } from './count.ts';

export interface Groups {
  groups: Group[];
  /** The number of selected records, with the field or without. */
  count: number;
  error: GroupError;
  /** The most by which `p50`, `p95` and `p99` may be off, as a share of them. */
  percentileError: number;
  /** This is false if the time budget ran out before all records were read. */
  complete: boolean;
}

export interface GroupOptions extends TopOptions {
  sort: GroupFigure;
}

export function checkSortKey(name = 'count'): GroupFigure {
  const known = GROUP_FIGURES.find((figure) => figure === name);
  if (known) return known;
  throw new ConfigError(
    `groups can't be sorted by ${JSON.stringify(name)}${suggest(name, [...GROUP_FIGURES]) || '.'} Sort by one of ${GROUP_FIGURES.join(', ')}`,
  );
}

export async function groupRecords(
  snapshot: Snapshot,
  { field, sort, limit, capacity }: GroupOptions,
): Promise<Groups> {
  const counter = new GroupCounter(capacity, { sort });
  let count = 0;
  const complete = await addSelected(snapshot, {
    fields: [field, ...MEASURED_FIELDS],
    add(columns, rows): void {
      count += rows.length;
      const { stored, derive } = sourceOf(field, columns);
      const column = columns.column(stored);
      if (!column.isEmpty) counter.add(column, derive, rows, measuresOf(columns, rows));
    },
  });
  const groups = counter.top(limit);
  counter.close();
  return { groups, count, error: counter.error, percentileError: PERCENTILE_ERROR, complete };
}
