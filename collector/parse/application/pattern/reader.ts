// The syntax that the log4j family shares: text, and `%[flags][min][.max]name[(inner)]{option}...` specifiers.
import { ConfigError } from '../../../../shared/errors.ts';

export interface Specifier {
  /** As the user wrote it, for errors. */
  source: string;
  name: string;
  options: string[];
  /** What Logback's parentheses enclose. */
  inner?: Part[];
  /** The side on which spaces fill a short value up to `minWidth`. */
  padding?: 'left' | 'right';
  minWidth: number;
  maxWidth?: number;
}

export type Part = string | Specifier;

export interface Syntax {
  /** Whether parentheses group, as in Logback's `%highlight(%p)`. */
  groups?: boolean;
  /** The characters that a backslash stands before to mean themselves. */
  escaped: string;
}

const HEAD = /%([-!]*)(\d*)(?:\.-?(\d+))?([A-Za-z](?:\w*[A-Za-z\d])?)?/y;
const ASPNET = /-(?:cache|context|request|session)/y;
export const CONTROLS: Record<string, string> = { t: '\t', n: '\n', r: '\r', f: '\f' };
/** Text that follows a specifier with no gap. Any other long word is the name of a custom converter. */
const RUN_ON = /^(?:(?:newline|n)(?=[A-Z][a-z]|[A-Z]{3})|(?:relative|timestamp|r)(?=ms$)|(?:date|d)(?=[TZ]$))/;
/** Real patterns nest three or four deep. The limit keeps a broken one from overflowing the stack. */
export const MAX_DEPTH = 32;

/** The index of the brace that closes the one at `open`, or -1. */
export function closingBrace(text: string, open: number): number {
  for (let i = open, depth = 0; i < text.length; i++) {
    if (text[i] === '{' && ++depth > MAX_DEPTH) throw new ConfigError(`logFormat nests more than ${MAX_DEPTH} braces`);
    if (text[i] === '}' && --depth === 0) return i;
  }
  return -1;
}

export function readPattern(pattern: string, syntax: Syntax): Part[] {
  let at = 0;

  function take(regex: RegExp): string[] {
    regex.lastIndex = at;
    const match = regex.exec(pattern) ?? [''];
    at += match[0].length;
    return match;
  }

  function braces(start: number): string {
    const close = closingBrace(pattern, at);
    if (close < 0) throw new ConfigError(`logFormat: ${pattern.slice(start, start + 40)} lacks its closing }`);
    const text = pattern.slice(at + 1, close);
    at = close + 1;
    return text;
  }

  function specifier(depth: number): Specifier {
    const start = at;
    const [, flags = '', min, max, word = ''] = take(HEAD);
    const short = RUN_ON.exec(word)?.[0] ?? word;
    at -= word.length - short.length;
    const name = short === 'aspnet' ? short + take(ASPNET)[0] : short;
    let inner: Part[] | undefined;
    if (syntax.groups && pattern[at] === '(') {
      if (depth >= MAX_DEPTH) throw new ConfigError(`logFormat nests more than ${MAX_DEPTH} parentheses`);
      at++;
      inner = parts(depth + 1);
      if (pattern[at++] !== ')')
        throw new ConfigError(`logFormat: ${pattern.slice(start, start + 40)} lacks its closing )`);
    }
    if (!name && !inner) {
      throw new ConfigError(
        `logFormat: "${pattern.slice(start, at + 1)}" is no specifier. Write %% for a percent sign.`,
      );
    }
    const options: string[] = [];
    while (pattern[at] === '{' && !(name === 'n' || name === 'newline')) options.push(braces(start));
    const minWidth = Number(min);
    const padding = minWidth === 0 ? undefined : flags.includes('-') ? 'right' : 'left';
    const maxWidth = max ? Number(max) : undefined;
    return { source: pattern.slice(start, at), name, options, inner, padding, minWidth, maxWidth };
  }

  function parts(depth: number): Part[] {
    const found: Part[] = [];
    const text = (more: string, length: number): void => {
      found.push(typeof found.at(-1) === 'string' ? found.pop() + more : more);
      at += length;
    };
    while (at < pattern.length && !(depth > 0 && pattern[at] === ')')) {
      const [char = '', next = ''] = [pattern[at], pattern[at + 1]];
      if (char === '%' && next === '%') text('%', 2);
      else if (char === '%') found.push(specifier(depth));
      else if (char !== '\\' || next === '') text(char, 1);
      else if (next in CONTROLS) text(CONTROLS[next] as string, 2);
      else if (syntax.escaped.includes(next)) text(next === '_' ? '' : next, 2);
      else text(char, 1);
    }
    return found;
  }

  return parts(0);
}
