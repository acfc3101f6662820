// What a route is given, and what it gives.
import type { IncomingHttpHeaders } from 'node:http';

export type Role = 'ingest' | 'read';

/** What the request's key allows. */
export interface Grant {
  may(role: Role): boolean;
  allows(siteId: string): boolean;
}

export interface Request {
  query: URLSearchParams;
  headers: IncomingHttpHeaders;
  grant: Grant;
  /** The client's address, as far as trusted proxies tell it. */
  address: string;
  /** Aborts when the client goes away. That of an ingest route never does, since lines that have come are stored. */
  readonly signal: AbortSignal;
  /** The body, unpacked; `expected` is its size if that is known. Its memory is reused once the handler has settled. */
  body(expected?: number): Promise<Buffer>;
}

export type Reply = ({ json: unknown } | { body: string | Uint8Array; type: string }) & {
  status?: number;
  headers?: Record<string, string>;
};

export interface Route {
  /** A GET route answers HEAD too. */
  method: 'GET' | 'POST' | 'DELETE';
  path: string;
  /** The role that the key needs. `any` takes every key, and `open` needs none. */
  access: Role | 'any' | 'open';
  handle(request: Request): Reply | Promise<Reply>;
}

/** Becomes `{"error": message}`. The message says what is wrong and what to do. */
export class HttpError extends Error {
  constructor(
    readonly status: number,
    message: string,
    readonly headers: Record<string, string> = {},
  ) {
    super(message);
  }
}
