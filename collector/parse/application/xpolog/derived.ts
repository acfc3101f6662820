// Columns whose values lie within another value: in JSON, in a list of properties, or where a regex finds them.
import { RE2JS } from 're2js';
import { messageOf } from '../../../../shared/errors.ts';
import { tokenReader } from '../../match/reader.ts';
import { groupsOf, sizeFault } from '../../regex/bounded.ts';
import type { Draft, Meaning } from '../../tokens.ts';
import { javaDate } from '../date/java.ts';
import { flatten, parseObject } from '../json/object.ts';
import { columnMeaning } from './meanings.ts';
import { refuseTag, type Tag } from './tags.ts';

export type Read = (value: string, draft: Draft) => void;

/** `a=1;b=2` as a table. */
export function tableOf(text: string, between: string, within: string): Record<string, string> {
  const pairs = text.split(between).filter((pair) => pair.includes(within));
  return Object.fromEntries(
    pairs.map((pair) => [pair.slice(0, pair.indexOf(within)).trim(), pair.slice(pair.indexOf(within) + 1)]),
  );
}

export function plain(meaning: Meaning): Read {
  return (value, draft) => draft.put(meaning, value);
}

/** A value that is no such date is kept as text. */
function dated(name: string, pattern: string): Read {
  const read = tokenReader(javaDate(pattern, 'count'));
  return (value, draft) => {
    if (read(value, draft) !== undefined) draft.put({ name }, value);
  };
}

function compiled(tag: Tag): RE2JS {
  try {
    return RE2JS.compile(tag.argument, tag.attributes.get('multiline') === 'true' ? RE2JS.DOTALL : 0);
  } catch (error) {
    return refuseTag(tag, `is no regex that runs in linear time (${messageOf(error)}). Write it in RE2's syntax.`);
  }
}

function regexpColumn({ attributes }: Tag, meaning: Meaning): Read {
  const [type, dateFormat] = [attributes.get('columntype'), attributes.get('dateformat')];
  if (type === 'date' && dateFormat) return dated(meaning.name, dateFormat);
  if (type === 'date' || type === 'timestamp') return plain({ name: meaning.name, target: 'time' });
  return plain({ ...meaning, replace: tableOf(attributes.get('mapping') ?? '', '^', ':') });
}

export function regexpRead(tag: Tag, meaning: Meaning, limitMs: number): Read {
  const [regex, read] = [compiled(tag), regexpColumn(tag, meaning)];
  const fault = sizeFault(regex);
  if (fault) refuseTag(tag, fault);
  return (value, draft) => {
    const values = groupsOf(regex, value, limitMs);
    if (values) read(values[Math.min(regex.groupCount(), 1)] ?? '', draft);
  };
}

export function propertiesRead(tag: Tag, name: string): Read {
  const [within, between] = [tag.attributes.get('keyssep'), tag.attributes.get('propsep')];
  if (!within || !between) return refuseTag(tag, 'needs both keysSep and propSep.');
  return (value, draft) => {
    for (const pair of value.split(between)) {
      const at = pair.indexOf(within);
      const [key, text] = at > 0 ? [pair.slice(0, at).trim(), pair.slice(at + within.length)] : [name, pair];
      draft.put({ name: key }, text.trim());
    }
  };
}

/** `a->b#_#ftype=c#_#name=d`, or `a#_#date::dateFormat=...`, as a key's path and its column. */
function jsonColumn(entry: string): [string, Read] {
  const [key = '', ...options] = entry.split('#_#');
  const option = (regex: RegExp): string | undefined => options.map((it) => regex.exec(it)?.[1]).find(Boolean);
  const path = key.trim().replaceAll('->', '.');
  const name = option(/^name=(.*)/) ?? path;
  const dateFormat = option(/^date::.*?dateFormat=(.*?)(?:,dateUIFormat=|$)/);
  return [path, dateFormat ? dated(name, dateFormat) : plain(columnMeaning(name, 'json', option(/^ftype=(.*)/)))];
}

/** Keys that the tag does not list are kept too. */
export function jsonRead({ argument, attributes }: Tag, name: string): Read {
  const columns = new Map(argument.split(';').map(jsonColumn));
  const whole = plain(columnMeaning(name, 'json', attributes.get('ftype')));
  return (value, draft) => {
    const object = parseObject(value);
    if (typeof object === 'string') whole(value, draft);
    else for (const [path, text] of flatten(object)) (columns.get(path) ?? plain({ name: path }))(text, draft);
  };
}
