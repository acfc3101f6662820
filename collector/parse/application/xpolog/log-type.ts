// The front end for XpoLog's pattern language.
import { ConfigError } from '../../../../shared/errors.ts';
import { withNarrowReading } from '../../kinds/narrow.ts';
import type { Format, LogType } from '../../log-type.ts';
import { LINE_LIMIT_MS } from '../../regex/bounded.ts';
import { literal, type Meaning, optional, type Token } from '../../tokens.ts';
import type { Reading } from '../pattern/converter.ts';
import { fitToEvent } from '../pattern/event-edges.ts';
import { MAX_DEPTH } from '../pattern/reader.ts';
import { columnTokens, FIXED } from './columns.ts';
import { plain, type Read, regexpRead, tableOf } from './derived.ts';
import { columnMeaning } from './meanings.ts';
import { readTags, refuseTag, type Tag } from './tags.ts';

interface Column {
  tag: Tag;
  meaning: Meaning;
  tokens: Token[];
}

function isDerived({ type, attributes }: Tag): boolean {
  return type === 'regexp' || (type === 'map' && (attributes.has('refindex') || attributes.has('refname')));
}

function columnOf(tag: Tag, index: number, reading: Reading): Column {
  if (tag.type === 'expression')
    refuseTag(tag, 'is not supported. Remove it: the columns that it uses are all stored.');
  if (tag.type === 'map' && /^\s*file:/i.test(tag.argument)) {
    refuseTag(tag, 'needs a map file, which is not supported. List the values in the tag: {map,200=OK;404=Not Found}.');
  }
  const ftype = tag.attributes.get('ftype');
  const meaning = columnMeaning(tag.name || ftype || `column${index + 1}`, tag.type, ftype);
  return { tag, meaning, tokens: isDerived(tag) ? [] : columnTokens(tag, meaning, reading) };
}

/** Has the column that this one refers to fill it too. */
function attach({ tag, meaning }: Column, columns: Column[]): void {
  const name = tag.attributes.get('refname')?.toLowerCase();
  const source = name
    ? columns.find((column) => column.meaning.name.toLowerCase() === name && !isDerived(column.tag))
    : columns[Number(tag.attributes.get('refindex'))];
  const token = source?.tokens.find((it) => it.kind === 'field');
  if (!token) refuseTag(tag, 'needs a refName or refIndex that names a text column of the pattern.');
  const own = token.read ?? plain({ ...token });
  const limitMs = LINE_LIMIT_MS / columns.filter((column) => column.tag.type === 'regexp').length;
  const derive: Read =
    tag.type === 'map'
      ? plain({ ...meaning, replace: tableOf(tag.argument, ';', '=') })
      : regexpRead(tag, meaning, limitMs);
  token.read = (value, draft): void => {
    own(value, draft);
    derive(value, draft);
  };
}

function withBlocks(parts: (string | Tag)[], columns: Column[]): Token[] {
  const open: { tag: Tag; before: Token[] }[] = [];
  let tokens: Token[] = [];
  for (const part of parts) {
    if (typeof part === 'string') tokens.push(literal(part));
    else if (part.type !== 'block')
      tokens.push(...(FIXED.get(part.type) ?? columns.find((it) => it.tag === part)?.tokens ?? []));
    else if (/^\s*start/i.test(part.argument)) {
      if (open.push({ tag: part, before: tokens }) > MAX_DEPTH) refuseTag(part, `nests more than ${MAX_DEPTH} blocks.`);
      tokens = [];
    } else {
      const { tag, before } = open.pop() ?? refuseTag(part, 'has no {block,start} before it.');
      tokens = [...before, ...(/emptiness=\s*true/i.test(tag.source + part.source) ? [optional(...tokens)] : tokens)];
    }
  }
  return open[0] ? refuseTag(open[0].tag, 'has no {block,end} after it.') : tokens;
}

function formatOf(pattern: string, reading: Reading): Format {
  const parts = readTags(pattern);
  const tags = parts.filter((part) => typeof part !== 'string');
  const columns = tags
    .filter(({ type }) => type !== 'block' && !FIXED.has(type))
    .map((tag, i) => columnOf(tag, i, reading));
  if (columns.length === 0)
    throw new ConfigError(`logFormat "${pattern}" has no XpoLog column such as {string:Message}.`);
  for (const column of columns) if (isDerived(column.tag)) attach(column, columns);
  const shifted = tags.find(({ attributes }) => attributes.has('timediff'));
  const shift = Number(shifted?.attributes.get('timediff') ?? 0);
  if (shifted && !Number.isSafeInteger(shift)) refuseTag(shifted, 'needs a whole number of milliseconds as timeDiff.');
  return { tokens: fitToEvent(withBlocks(parts, columns)), shift, isSeparate: reading === 'strict' || undefined };
}

export const XPOLOG: LogType = {
  names: ['xpolog'],
  multiline: true,
  detection: false,
  layouts(logFormat) {
    // A log with several kinds of line has one pattern on each line of logFormat.
    const patterns = logFormat?.split(/\r?\n/).flatMap((line) => line.trim() || []) ?? [];
    if (patterns.length === 0)
      throw new ConfigError('logType xpolog needs a logFormat: the XpoLog pattern of the log.');
    return (['strict', 'loose'] as const)
      .flatMap((reading) => patterns.map((pattern) => formatOf(pattern, reading)))
      .flatMap(withNarrowReading);
  },
};
