import { loggerInto } from '../../shared/testing/logger.ts';
import type { StoreOptions } from '../store/options.ts';
import type { Run } from '../store/plan.ts';
import { Store } from '../store/store.ts';

export function openStore(dataDir: string, options: Partial<StoreOptions> = {}): Promise<Store> {
  return Store.open({ dataDir, segmentMaxBytes: 1 << 28, log: loggerInto(), ...options });
}

export function runOf(records: object[], day = '2026-03-04', site = 'main'): Run {
  const bytes = Buffer.from(records.map((record) => `${JSON.stringify(record)}\n`).join(''));
  return { area: 'sites', site, day, bytes, lines: records.length };
}
