// Masks rejects. A reason quotes a piece of its line, which may begin or end in the middle of an address or a value.
// So the reason is taken from the masked line, which is parsed once more for that.
import { stateOfReject } from '../parse/parser.ts';
import type { ParseContext, Parser, Reject } from '../parse/types.ts';
import { parseWhole } from '../parse/whole.ts';
import type { Mask } from './mask.ts';

const QUOTED = /["'].*["']/s;

function reasonsByLine(rejects: Reject[], parser: Parser, context: ParseContext): Map<string, string> {
  const lines = Buffer.from(rejects.map(({ raw }) => `${raw}\n`).join(''));
  const again: ParseContext = { ...context, encoding: 'utf-8', maxLineBytes: undefined };
  const reasons = new Map<string, string>();
  for (const parsed of parseWhole(parser, lines, again, stateOfReject(rejects[0]?.context))) {
    for (const { raw, reason } of parsed.rejects) reasons.set(raw, reason);
  }
  return reasons;
}

/** `parser` has no rules. */
export function maskRejects(rejects: Reject[], mask: Mask, parser: Parser, context: ParseContext): Reject[] {
  const masked = rejects.map((reject) => ({ ...reject, raw: mask.inText(reject.raw) }));
  const changed = masked.filter(
    ({ raw, reason, size }, index) => raw !== rejects[index]?.raw && size === undefined && QUOTED.test(reason),
  );
  if (changed.length === 0) return masked;
  const reasons = reasonsByLine(changed, parser, context);
  // The masked line may parse, or be grouped with other lines. Then the reason loses all that it quotes.
  for (const reject of changed) reject.reason = reasons.get(reject.raw) ?? reject.reason.replace(QUOTED, '"..."');
  return masked;
}
