// Finds plain text that every match of a pattern must contain, so that the token filters can serve the pattern.
import type { Fragment } from '../../index/tokens/tokens.ts';

/** A character that stands for itself, unless what follows makes it optional; or any other item of a pattern. */
const ITEM =
  /(?:\\(?<escaped>[^\da-zA-Z])|(?<plain>[^\\.^$*+?{}[\]()|]))(?![*?{])|\\[dDwWsSbB]|\\[^\da-zA-Z]|[^\\[({]/suy;

/** It reads up to the first group, class, count or other escape. With alternatives, flags or quotation it finds none. */
export function fragmentsOf(pattern: string): Fragment[] {
  if (/\||\(\?[a-zA-Z-]*\)|\\Q/.test(pattern)) return [];
  const fragments: Fragment[] = [];
  let current: Fragment = { text: '', atStart: /^\^(?![*?{])/.test(pattern), atEnd: false };
  ITEM.lastIndex = Number(current.atStart);
  for (let item = ITEM.exec(pattern); item; item = ITEM.exec(pattern)) {
    const character = item.groups?.escaped ?? item.groups?.plain;
    if (character !== undefined) current.text += character;
    else {
      fragments.push({ ...current, atEnd: item[0] === '$' && ITEM.lastIndex === pattern.length });
      current = { text: '', atStart: false, atEnd: false };
    }
  }
  return [...fragments, current].filter(({ text }) => text !== '');
}

/** Whether the pattern matches just the values that have its one fragment. */
export function isPlainText(pattern: string): boolean {
  return /^\^?[\w/ -]+\$?$/.test(pattern);
}

export function hasFragment(value: string, { text, atStart, atEnd }: Fragment): boolean {
  if (atStart) return atEnd ? value === text : value.startsWith(text);
  return atEnd ? value.endsWith(text) : value.includes(text);
}
