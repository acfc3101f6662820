// Derives `exception` from `message`. The index stores it, so a change here needs a new version of the index.
import type { Value } from '../../../store/record-json.ts';

/** Most messages have none of these, and need no further look. */
const HINT = /Error|Exception|Throwable|Traceback|\n\s{1,8}at /;

const WORD = String.raw`[A-Za-z_][\w$]{0,120}`;
/** A package or namespace, with the separator of Java, .NET and Python, of PHP, or of Ruby. */
const NAMESPACE = String.raw`(?:${WORD}(?:\.|\\|::)){1,20}`;
const CLASS = String.raw`[A-Z][\w$]{0,120}`;
const ENDING = '(?:Exception|Error|Throwable)';
/** The name is not a part of a path, a longer name, a call, an assignment or a stack frame. */
const BEFORE = String.raw`(?<![\w$\\/@-]|[\w$]\.|::|\n\s{1,8}at |^\s{1,8}at )`;
const AFTER = String.raw`(?![\w$(=/\\-]|\.[\w<]|::)`;

/** Each has the class as its first group. The one that begins first in the message counts. */
const PATTERNS = [
  // Python names the class after the frames, which are indented.
  String.raw`Traceback \(most recent call last\):(?:\r?\n[ \t][^\n]*){1,2000}\n((?:${NAMESPACE})?${WORD})(?=:|\r?\n|$)`,
  // A class that is named as exceptions usually are.
  `${BEFORE}((?:${NAMESPACE})?${CLASS}${ENDING}|${NAMESPACE}${ENDING})${AFTER}`,
  // PHP's and Node's words for any class.
  String.raw`\bUncaught ((?:${NAMESPACE})?${CLASS})(?=:)`,
  // Any class that begins the line above the first frame of Java, .NET or Node.
  String.raw`(?<=^|\n)(${NAMESPACE}${CLASS}|Error(?=[: ]))(?:(?::| \[\w+\]:)[^\n]*)?\r?\n\s{1,8}at `,
].map((source) => new RegExp(source));

export function exceptionOf(message: Value): string | undefined {
  if (typeof message !== 'string' || !HINT.test(message)) return undefined;
  let first: RegExpExecArray | undefined;
  for (const pattern of PATTERNS) {
    const match = pattern.exec(message);
    if (match && (!first || match.index < first.index)) first = match;
  }
  return first?.[1];
}
