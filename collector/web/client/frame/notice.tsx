import type { VNode } from 'preact';
import { sentence, visible } from '../format.ts';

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

/** `reason` is that of a reply that is not complete. */
export function Incomplete({ reason }: { reason?: string }): VNode | null {
  if (!reason) return null;
  return (
    <p class="caution" role="status">
      This is incomplete: {visible(reason)}.
    </p>
  );
}
