// Sums up what receipts say of records that are too old for the collector's retention, or dated in the future.
import type { Receipt } from '../protocol.ts';

export class MisdatedTotals {
  private readonly tooOld = { count: 0, notice: '' };
  private readonly future = { count: 0, notice: '' };

  add(receipt: Receipt): void {
    for (const kind of ['tooOld', 'future'] as const) {
      this[kind].count += receipt[kind] ?? 0;
      this[kind].notice = receipt[`${kind}Notice`] ?? this[kind].notice;
    }
  }

  warnings(): string[] {
    return [this.tooOld, this.future].flatMap(({ count, notice }) => (notice ? `${count} records are ${notice}` : []));
  }
}
