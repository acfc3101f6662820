// The list of records: its first page, older pages on request, and new records while it is live.
import { useEffect, useRef, useState } from 'preact/hooks';
import { type Query, queryString } from '../address.ts';
import { ask, pause, type Refusal } from '../api.ts';

export type Stored = { time: string } & Record<string, unknown>;

export interface Row {
  /** The record's place in the order of all records. */
  key: string;
  record: Stored;
}

interface Reply {
  records: Stored[];
  keys: string[];
  next?: string | null;
  position: string;
  behind?: boolean;
  reason?: string;
}

interface List {
  rows: Row[];
  /** Where older records go on, if there may be any. */
  next?: string | null;
  searching: boolean;
  /** Records came faster than they could be shown. */
  skipped?: boolean;
  /** Why records may be missing from the list. */
  reason?: string;
  error?: Error;
}

const PAGE = 100;
/** A browser draws this many rows each second with ease. */
const MAX_LIVE_ROWS = 500;
const POLL_MS = 1000;

const rowsOf = ({ records, keys }: Reply): Row[] => records.map((record, at) => ({ key: keys[at] ?? '', record }));

/** With `around`, the first page has the records on both sides of that key. */
export function useRecords(query: Query, live: boolean, around: string): List & { more(): void } {
  const [list, setList] = useState<List>({ rows: [], searching: true });
  const more = useRef<(before: string) => void>(() => {});

  useEffect(() => {
    const stop = new AbortController();
    const change = (make: (old: List) => Partial<List>): void => {
      if (!stop.signal.aborted) setList((old) => ({ ...old, error: undefined, ...make(old) }));
    };
    const get = async (extra: Query): Promise<Reply> => {
      const reply = await ask<Reply>(`api/records${queryString({ ...query, limit: PAGE, ...extra })}`, stop.signal);
      if (reply.reason) change(() => ({ reason: reply.reason }));
      return reply;
    };
    const fail = (error: Error): void => change(() => ({ error, searching: false }));

    /** A search for rare records answers in instalments, some of them empty. Resolves to the position of the first. */
    async function search(from?: string): Promise<string> {
      let [before, found, position] = [from, 0, ''];
      do {
        change(() => ({ searching: true }));
        const reply = await get(!before && around ? { around, limit: PAGE / 2 } : { before });
        change(({ rows }) => ({ rows: [...rows, ...rowsOf(reply)], next: reply.next, searching: false }));
        [before, found, position] = [reply.next ?? undefined, found + reply.records.length, position || reply.position];
      } while (before && found === 0 && !live);
      return position;
    }

    async function poll(after: string): Promise<string> {
      const arrived = await get({ after, limit: MAX_LIVE_ROWS });
      const reply = arrived.behind ? await get({}) : arrived;
      change(({ rows }) => {
        const all = arrived.behind ? rowsOf(reply) : [...rowsOf(reply).reverse(), ...rows];
        return { rows: all.slice(0, MAX_LIVE_ROWS), skipped: arrived.behind };
      });
      return reply.position;
    }

    async function start(): Promise<void> {
      let position = await search();
      while (live && !stop.signal.aborted) {
        await pause(POLL_MS);
        position = await poll(position).catch((error: Refusal) => {
          if (error.status === 401) throw error;
          fail(error);
          return position;
        });
      }
    }

    more.current = (before) => void search(before).catch(fail);
    setList({ rows: [], searching: true });
    start().catch(fail);
    return () => stop.abort();
  }, [queryString(query), live, around]);

  return { ...list, more: () => list.next && more.current(list.next) };
}
