// The kinds by which the overview counts records. The page imports this too.

/** A record with a status is a request. A proxy writes a status such as 0 or -1 if there was no response. */
export const REQUEST_KINDS = ['1xx', '2xx', '3xx', '4xx', '5xx', 'other status'] as const;
/** Any other record is a log event, and its kind is its severity. */
export const EVENT_KINDS = ['debug', 'info', 'warn', 'error', 'other'] as const;

/** The overview's totals in the index are in this order. */
export const KINDS = [...REQUEST_KINDS, ...EVENT_KINDS];
export type Kind = (typeof KINDS)[number];
