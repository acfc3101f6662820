import type { VNode } from 'preact';
import { sentence, visible } from './format.ts';

export function Problem({ error }: { error?: Error }): VNode | null {
  return error ? (
    <p class="problem" role="alert">
      {visible(sentence(error.message))}
    </p>
  ) : null;
}

/** Stands in for an answer that has not come. */
export function Waiting({ error }: { error?: Error }): VNode {
  return error ? (
    <Problem error={error} />
  ) : (
    <p class="waiting" role="status">
      Loading…
    </p>
  );
}

export function Incomplete({ complete }: { complete: boolean }): VNode | null {
  if (complete) return null;
  return (
    <p class="caution" role="status">
      These figures cover only part of the range: its summaries are still being made, or it is very long.
    </p>
  );
}
