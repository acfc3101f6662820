// Requests to the collector, and the key that they carry.
import { useEffect, useState } from 'preact/hooks';

const KEY_NAME = `nginxpulse key for ${location.pathname.replace(/\/?$/, '/')}`;

/** The collector's address, with the path prefix that the page was loaded under. */
export const BASE = location.origin + location.pathname.replace(/\/?$/, '/');

export class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

/** It lasts as long as the tab. */
export const key = {
  get: (): string => sessionStorage.getItem(KEY_NAME) ?? '',
  set: (value: string): void => sessionStorage.setItem(KEY_NAME, value),
};

export async function ask<T>(path: string, signal?: AbortSignal, body?: object, method?: 'DELETE'): Promise<T> {
  const headers: Record<string, string> = key.get() ? { 'x-nginxpulse-key': key.get() } : {};
  const post = body && {
    method: 'POST',
    body: JSON.stringify(body),
    headers: { ...headers, 'content-type': 'application/json' },
  };
  const response = await fetch(BASE + path, { method, headers, signal, redirect: 'error', ...post }).catch(() => {
    throw new Refusal(0, 'the collector does not answer: check that it is running');
  });
  const reply = await response.json().catch(() => undefined);
  if (response.ok && reply) return reply;
  throw new Refusal(
    response.status,
    reply?.error ?? `the reply (${response.status}) is not the collector's: check the proxy`,
  );
}

/** Resolves after the time, once the tab is visible. */
export async function pause(ms: number): Promise<void> {
  await new Promise((resolve) => setTimeout(resolve, ms));
  if (document.hidden)
    await new Promise((resolve) => document.addEventListener('visibilitychange', resolve, { once: true }));
}

export interface Answer<T> {
  data?: T;
  /** With `data`, the last refresh failed. */
  error?: Refusal;
  /** `data` is the answer for an earlier path, and stays in sight until the new one comes. */
  isStale?: boolean;
}

/** Asks, and asks again after each answer. `waitMs` says how long after. */
export function useAnswer<T>(
  path: string,
  waitMs: (data?: T) => number,
  get: (path: string, signal: AbortSignal) => Promise<T> = ask,
): Answer<T> {
  const [answer, setAnswer] = useState<Answer<T> & { path?: string }>({});
  useEffect(() => {
    const stop = new AbortController();
    void (async () => {
      for (let data: T | undefined; !stop.signal.aborted; await pause(waitMs(data))) {
        let error: Refusal | undefined;
        try {
          data = await get(path, stop.signal);
        } catch (refusal) {
          error = refusal as Refusal;
        }
        if (!stop.signal.aborted) setAnswer({ path, data, error });
        // Asking on with a wrong key would count as guessing.
        if (error?.status === 401) return;
      }
    })();
    return () => stop.abort();
  }, [path]);
  return answer.path === path ? answer : { data: answer.data, isStale: true };
}
