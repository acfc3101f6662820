// Stands in for ClickHouse, and keeps what it is sent.
import { buffer } from 'node:stream/consumers';
import type { TestContext } from 'node:test';
import { gunzipSync } from 'node:zlib';
import { serve } from '../../../shared/testing/ports.ts';

export interface Listener {
  output: { type: 'clickhouse'; url: string };
  /** Every row that was accepted, repeats too, which a real database would hide. */
  rows: { id: string; url: string; country?: string }[];
  requests: number;
  answer?: (rows: unknown[]) => [status: number, text: string] | 'hang' | undefined;
}

export async function listen(t: TestContext): Promise<Listener> {
  const url = await serve(t, async (request, response) => {
    if (request.url?.includes('DESCRIBE')) return void response.writeHead(403).end();
    const rows = gunzipSync(await buffer(request))
      .toString()
      .trimEnd()
      .split('\n')
      .map((line) => JSON.parse(line));
    listener.requests++;
    const answer = listener.answer?.(rows);
    if (answer === 'hang') return;
    if (!answer) listener.rows = listener.rows.concat(rows);
    response.writeHead(answer?.[0] ?? 200).end(answer?.[1]);
  });
  const listener: Listener = { output: { type: 'clickhouse', url }, rows: [], requests: 0 };
  return listener;
}

export const numbers = ({ rows }: Listener): number[] =>
  rows.map(({ url }) => Number(url.split('/')[2])).sort((a, b) => a - b);
