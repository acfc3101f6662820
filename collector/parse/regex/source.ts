// What must be known of a regular expression's text that the engine does not tell.

export interface Source {
  /** Anchored at both ends, with group i of `names` called `g<i>`: Go lets groups share a name, and re2js does not. */
  pattern: string;
  names: string[];
  /** The beginnings of the pattern that end with a named group outside any other, shortest first. */
  steps: { pattern: string; name: string }[];
}

/** A quoted run, an escape, a class, the start of a named group, or one character. */
const PART = /\\Q.*?(?:\\E|$)|\\.|\[\^?\]?(?:\[:\^?\w+:\]|\\.|[^\]\\])*\]|\(\?P?<(\w+)>|./gs;

export function readSource(logRegex: string): Source {
  const text = logRegex.trim();
  const source: Source = { pattern: text.startsWith('^') ? '' : '^', names: [], steps: [] };
  const open: (string | undefined)[] = [];
  let alternates = false;
  for (const [part, name] of text.matchAll(PART)) {
    source.pattern += name ? `(?P<g${source.names.push(name) - 1}>` : part;
    if (part.startsWith('(')) open.push(name);
    const closed = part === ')' ? open.pop() : undefined;
    if (closed && open.length === 0) source.steps.push({ pattern: source.pattern, name: closed });
    alternates ||= part === '|' && open.length === 0;
    if (/^[?*{]$/.test(part) && source.steps.at(-1)?.pattern.length === source.pattern.length - 1) source.steps.pop();
  }
  if (!text.endsWith('$')) source.pattern += '$';
  return alternates ? { ...source, steps: [] } : source;
}
