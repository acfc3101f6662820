// Remembers the group of each value of stored dictionaries, so that the next part's values need no second look.
import type { DictionaryColumn } from '../../../index/columns/dictionary-column.ts';
import { NUMBER_LIMIT, StoredValues } from '../../../index/split/stored-values.ts';
import type { Derive } from '../../select/fields.ts';

export interface Lookup {
  /** The column's values. */
  values: DictionaryColumn;
  /** The group of the value `used[at]` is at `groups[places[at]]`. Where that is 0, the caller writes it in. */
  places: Int32Array;
  groups: Int32Array;
}

export class KnownGroups {
  private readonly stored = StoredValues.open();
  private readonly groups = new Int32Array(NUMBER_LIMIT);
  /** The groups are those of values that were derived in this way. */
  private derive: Derive | undefined;

  /** Undefined if the column is not a stored one. The result holds until the next call. */
  lookUp({ sorted }: DictionaryColumn, used: Int32Array, derive: Derive | undefined): Lookup | undefined {
    const { stored } = this;
    if (!stored || !sorted) return undefined;
    if (stored.isFull || derive !== this.derive) this.clear();
    this.derive = derive;
    const { numbers, restored } = stored.add(sorted, used);
    return { values: restored, places: numbers, groups: this.groups };
  }

  clear(): void {
    this.stored?.clear();
    this.groups.fill(0);
  }

  close(): void {
    this.stored?.close();
  }
}
