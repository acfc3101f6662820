// What the agent must know of a NginxPulse server, which takes lines as JSON and keeps no cursors.
import * as z from 'zod/mini';
import { type Batch, PROTOCOL_HEADER, type Receipt } from '../shared/protocol.ts';
import type { Reply } from './http/reply.ts';

export const acceptedSchema = z.object({ success: z.literal(true), accepted: z.int(), deduped: z.optional(z.int()) });
export const websitesSchema = z.object({ websites: z.array(z.object({ id: z.string(), name: z.string() })) });

/** How NginxPulse answers one of our messages: as a request of its own that lacks a site. No page looks like that. */
export function isFromNginxPulse({ status, headers, json }: Reply): boolean {
  if (headers[PROTOCOL_HEADER]) return false;
  return status === 400 ? typeof json?.error === 'string' : status === 200 && acceptedSchema.safeParse(json).success;
}

/** As NginxPulse's own agent sends them: with no line ends, and with no empty ones. */
export function linesOf({ body, context = 0, encoding = 'utf-8' }: Batch): string[] {
  const text = new TextDecoder(encoding).decode(body.subarray(context));
  return text.split(/\r?\n/).filter((line) => line !== '');
}

/** NginxPulse drops a line that equals a recent one, and counts it as deduped. It does not count those it can't parse. */
export function receiptFor(batch: Batch, sent: number, accepted: number, deduped = 0): Receipt {
  const rejected = Math.max(0, sent - accepted - deduped);
  return {
    stream: batch.stream,
    cursor: { offset: batch.end, mark: batch.mark },
    stored: accepted,
    rejected,
    filtered: deduped,
    reason: rejected ? 'the NginxPulse server did not take it, and keeps no rejects' : undefined,
  };
}
