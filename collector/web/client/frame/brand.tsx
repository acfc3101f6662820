import type { VNode } from 'preact';

export function Brand(): VNode {
  return (
    <h1 class="brand">
      <svg viewBox="0 0 24 24" aria-hidden="true">
        <path d="M2 13h5l3-9 4 16 3-7h5" />
      </svg>
      nginxpulse
    </h1>
  );
}
