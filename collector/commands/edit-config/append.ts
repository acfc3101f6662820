// Adds an entry to a list in the text of a config. All that is there stays as it is written, and the entry is laid out
// like its neighbours.
import { type Node, parseTree } from 'jsonc-parser';
import { ConfigError } from '../../../shared/errors.ts';

const LINE_BREAK = /\r\n|\r|\n/;
const COMMENT = /\/\/[^\r\n]*|\/\*.*?\*\//gs;

const endOf = (node: Node): number => node.offset + node.length;
const spansLines = (text: string, node: Node): boolean => LINE_BREAK.test(text.slice(node.offset, endOf(node)));
const isEmpty = ({ type, value }: Node): boolean => type === 'null' || value === '';
/** What stands before the offset on its line. */
const lineBefore = (text: string, offset: number): string => text.slice(0, offset).split(LINE_BREAK).at(-1) ?? '';
const indentAt = (text: string, offset: number): string => /^[ \t]*/.exec(lineBefore(text, offset))?.[0] ?? '';
const indentStep = (text: string): string => /^[ \t]+(?=")/m.exec(text)?.[0] ?? '  ';

function onOneLine(value: unknown): string {
  return JSON.stringify(value, null, 1)
    .replace(/(?<=\[)\n *|\n *(?=\])/g, '')
    .replace(/\n */g, ' ');
}

/** Makes `member` the last of a list or an object. It may have several lines, with no indent of their own. */
function insert(text: string, container: Node, member: string): string {
  const last = container.children?.at(-1);
  const [from, close] = [last ? endOf(last) : container.offset + 1, endOf(container) - 1];
  // Only comments, white space and a trailing comma stand between the last member and the bracket.
  const tail = text.slice(from, close).trimEnd();
  const [before, after] = [text.slice(0, from), text.slice(from + tail.length)];
  const hasComma = tail.replace(COMMENT, '').includes(',');
  const [comma, trailing] = [last && !hasComma ? ',' : '', hasComma ? ',' : ''];
  const endsInLineComment = [...tail.matchAll(COMMENT)].at(-1)?.[0].startsWith('//');
  const startsLine = last !== undefined && lineBefore(text, last.offset).trim() === '';
  const wantsLine = last ? startsLine : spansLines(text, container.parent?.parent ?? container);
  if (!wantsLine && !endsInLineComment) return `${before}${tail}${comma}${last ? ' ' : ''}${member}${trailing}${after}`;

  const eol = LINE_BREAK.exec(text)?.[0] ?? '\n';
  const outer = indentAt(text, container.offset);
  const newLine = eol + (startsLine ? indentAt(text, last.offset) : outer + indentStep(text));
  const beforeBracket = last || LINE_BREAK.test(text.slice(from + tail.length, close)) ? '' : eol + outer;
  return `${before}${comma}${tail}${newLine}${member.replaceAll('\n', newLine)}${trailing}${beforeBracket}${after}`;
}

/** As the config is read: a key matches in any letter case, and one whose value is null or "" gives way to another. */
function childOf(object: Node, key: string): Node | undefined {
  const values = (object.children ?? []).flatMap(({ children: [name, value] = [] }) =>
    value && String(name?.value).trim().toLowerCase() === key.toLowerCase() ? [value] : [],
  );
  return values.findLast((value) => !isEmpty(value)) ?? values.at(-1);
}

/** `text` is the valid JSON of `file`. The list at `path`, and the objects that lead to it, are made if need be. */
export function appendToList(text: string, path: string[], entry: unknown, file: string): string {
  const retryOn = (changed: string): string => appendToList(changed, path, entry, file);
  let node = parseTree(text, [], { allowTrailingComma: true });
  for (const [depth, key] of path.entries()) {
    if (node?.type !== 'object') {
      throw new ConfigError(`${file}: ${path.slice(0, depth).join('.') || 'the config'} must be an object in { }`);
    }
    const empty = depth === path.length - 1 ? '[]' : '{}';
    const child = childOf(node, key);
    if (!child) return retryOn(insert(text, node, `"${key}": ${empty}`));
    if (isEmpty(child)) return retryOn(text.slice(0, child.offset) + empty + text.slice(endOf(child)));
    node = child;
  }
  if (node?.type !== 'array') throw new ConfigError(`${file}: ${path.join('.')} must be a list in [ ]`);
  const last = node.children?.at(-1);
  const isSpread = last && spansLines(text, last) && lineBefore(text, last.offset).trim() === '';
  return insert(text, node, isSpread ? JSON.stringify(entry, null, indentStep(text)) : onOneLine(entry));
}
