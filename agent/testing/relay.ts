// A server between the agent and its collector, which keeps what it was sent and can answer in the collector's place.
import { type IncomingHttpHeaders, request, type ServerResponse } from 'node:http';
import { buffer } from 'node:stream/consumers';
import type { TestContext } from 'node:test';
import { BATCH_HEADER, type BatchHeader } from '../../shared/protocol.ts';
import { serve } from '../../shared/testing/ports.ts';

export interface Seen {
  url: string;
  headers: IncomingHttpHeaders;
  body: Buffer;
  /** Absent from a request that is no batch. */
  batch?: BatchHeader;
}

export interface Relay {
  url: string;
  seen: Seen[];
  /** Gives something truthy for a request that it has dealt with. Any other is passed on. */
  answer?: (seen: Seen, response: ServerResponse) => unknown;
}

/** An `answer` from a collector that knows neither labels nor formats. It stores 100 lines of each batch. */
export function asOlderCollector({ batch }: Seen, response: ServerResponse): unknown {
  const counts = { stored: 100, rejected: 0, filtered: 0 };
  const receipt = batch && { stream: batch.stream, cursor: { offset: batch.end, mark: batch.mark }, ...counts };
  return response.end(JSON.stringify({ protocol: 1, cursors: [], ...receipt }));
}

export async function startRelay(t: TestContext, target: string, answer?: Relay['answer']): Promise<Relay> {
  const relay: Relay = { url: '', seen: [], answer };
  relay.url = await serve(t, async (incoming, response) => {
    const { url = '', method, headers } = incoming;
    const body = await buffer(incoming).catch(() => undefined);
    if (!body) return;
    const header = headers[BATCH_HEADER];
    const batch = header && JSON.parse(Buffer.from(String(header), 'base64url').toString());
    const seen = { url, headers, body, batch };
    relay.seen.push(seen);
    if (relay.answer?.(seen, response)) return;
    request(target + new URL(url, target).pathname, { method, headers }, (reply) => {
      reply.pipe(response.writeHead(reply.statusCode ?? 502, reply.headers));
    })
      .on('error', () => response.destroy())
      .end(body);
  });
  return relay;
}
