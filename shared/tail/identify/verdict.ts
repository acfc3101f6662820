// What a rule is, and what it can say of a file. The collector's remote sources have a list of such rules too.

interface Suspicion {
  /** The id of a stream that the file copies. */
  copyOf?: string;
  /** The id of a stream that may go on in the file, once the file has grown to its offset. */
  rewrites?: string;
}

export type Verdict =
  /** The file holds this stream, which goes on from its offset. */
  | { is: 'continues'; streamId: string }
  /** The file holds lines of the log with this name that were never sent. Those before `from` are another file's. */
  | { is: 'new'; name: string; from?: number }
  /** It is too early to tell, so the next poll judges the file again. */
  | ({ is: 'wait' } & Suspicion)
  /** The file has nothing to send, as long as neither it nor its log changes. */
  | ({ is: 'ignore' } & Suspicion)
  /** The file's content has nothing to send, also if it is renamed or packed later. */
  | { is: 'archive' };

export const WAIT: Verdict = { is: 'wait' };
export const IGNORE: Verdict = { is: 'ignore' };
export const ARCHIVE: Verdict = { is: 'archive' };

export interface Rule<Facts> {
  name: string;
  /** One sentence on what the operator's system did. */
  situation: string;
  /** Gives no verdict if the rule does not apply. It reads nothing and changes nothing. */
  verdict(facts: Facts): Verdict | false | undefined;
}

/** The first rule that applies decides. */
export function decide<Facts>(rules: Rule<Facts>[], facts: Facts): { rule: string; verdict: Verdict } | undefined {
  for (const rule of rules) {
    const verdict = rule.verdict(facts);
    if (verdict) return { rule: rule.name, verdict };
  }
  return undefined;
}

export function continues(match: { streamId: string } | undefined): Verdict | undefined {
  return match && { is: 'continues', streamId: match.streamId };
}

export function newStream(name: string | undefined): Verdict | undefined {
  return name === undefined ? undefined : { is: 'new', name };
}
