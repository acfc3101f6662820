import type { Reader } from '../log-type.ts';
import type { Token } from '../tokens.ts';

/** Matches a whole text, be it a line or one value. A text that does not match leaves the draft as it was. */
export function tokenReader(_tokens: readonly Token[]): Reader['read'] {
  throw new Error('the parser is not built yet');
}
