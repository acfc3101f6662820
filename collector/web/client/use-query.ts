// Queries of the store. A view has many, so they run one at a time, and leave the collector room for other users.
import { useRef } from 'preact/hooks';
import { type Query, queryString } from './address.ts';
import { type Answer, ask, useAnswer } from './api.ts';

const REFRESH_MS = 10_000;
/** For an answer that is about to change. */
const SOON_MS = 2000;
/** The longest time that a timer takes. */
const NEVER_MS = 2 ** 31 - 1;
/** A query is repeated no sooner than after this many times its own duration. */
const REST_FACTOR = 100;

/** There is one for each query that is shown. Those of a view that was left fail as soon as they start. */
const waiting: (() => void)[] = [];
let isRunning = false;

function startNext(): void {
  if (isRunning || waiting.length === 0) return;
  isRunning = true;
  waiting.shift()?.();
}

async function inTurn<T>(goesFirst: boolean, work: () => Promise<T>): Promise<T> {
  await new Promise<void>((start) => {
    waiting.splice(goesFirst ? 0 : waiting.length, 0, start);
    // All the queries of one change of the filter join the queue before the first starts.
    queueMicrotask(startNext);
  });
  try {
    return await work();
  } finally {
    isRunning = false;
    startNext();
  }
}

interface Options<T> {
  goesFirst?: boolean;
  /** It is asked again only after a failure. */
  isOnce?: boolean;
  /** Whether this answer is likely to change soon, as an empty one is while the first agent starts. */
  isEarly?(data: T): boolean;
}

/** `reason` says why an answer is not complete. */
export function useQuery<T>(route: string, query: Query, options: Options<T> = {}): Answer<T & { reason?: string }> {
  const tookMs = useRef(0);
  const timed = async (path: string, signal: AbortSignal): Promise<T & { reason?: string }> => {
    const started = performance.now();
    try {
      return await ask(path, signal);
    } finally {
      tookMs.current = performance.now() - started;
    }
  };
  return useAnswer(
    route + queryString(query),
    (data) =>
      data && options.isOnce
        ? NEVER_MS
        : Math.max(data && options.isEarly?.(data) ? SOON_MS : REFRESH_MS, REST_FACTOR * tookMs.current),
    (path, signal) => inTurn(options.goesFirst ?? false, () => timed(path, signal)),
  );
}
