// What every view should say: the store is failing, or its figures are not yet whole.
import type { VNode } from 'preact';
import type { Status } from '../../../status/status.ts';
import { period } from '../format.ts';
import { Problem } from './notice.tsx';

function Bar({ label, percent, seconds }: { label: string; percent: number; seconds: number }): VNode {
  return (
    <label class="progress">
      {label}
      <progress max={100} value={percent} />
      {Math.floor(percent)}%{seconds > 0 && `, about ${period(seconds)} left`}
    </label>
  );
}

export function Progress({ status }: { status: Status }): VNode {
  const { store, log_parsing: reading, log_parsing_progress: read, ip_geo_progress: located } = status;
  return (
    <>
      <Problem error={store.error ? new Error(store.error) : undefined} />
      {reading && (
        <Bar label="Reading older logs" percent={read} seconds={status.log_parsing_estimated_remaining_seconds} />
      )}
      {located < 100 && (
        <Bar label="Locating addresses" percent={located} seconds={status.ip_geo_estimated_remaining_seconds} />
      )}
      {status.index_progress < 100 && (
        <Bar
          label="Indexing, so searches are slower"
          percent={status.index_progress}
          seconds={status.index_estimated_remaining_seconds}
        />
      )}
    </>
  );
}
