// The syntax of XpoLog's patterns: text, and tags of the form `{type:Name,key=value;key=value,argument}`.
import { ConfigError } from '../../../../shared/errors.ts';
import { closingBrace } from '../pattern/reader.ts';

export interface Tag {
  /** As the user wrote it, for errors. */
  source: string;
  type: string;
  name: string;
  /** By their names in lower case. */
  attributes: Map<string, string>;
  argument: string;
}

const HEAD = /\{([a-z]+)(?::([^,{}]*))?(?:,|(?=\}))/iy;
/** A separator may be a comma or a semicolon itself, and a date's milliseconds follow a comma. */
const ATTRIBUTE = /^\s*(?:(keysSep|propSep)=(.[^;]*)|([a-z]+)=((?:[^;,]|,S+\b)*))(;,|[;,]|$)/is;
const MAP_ATTRIBUTE = /^\s*(?:ftype|refIndex|refName)=/i;
const LAST_FTYPE = /[;,]\s*ftype=([^;,]*)[;,]*$/i;

export function refuseTag({ source }: Tag, problem: string): never {
  throw new ConfigError(`logFormat: ${source} ${problem}`);
}

function tagOf(source: string, type: string, name: string, body: string): Tag {
  const attributes = new Map<string, string>();
  let rest = body;
  for (let found = ATTRIBUTE.exec(rest); found; found = ATTRIBUTE.exec(rest)) {
    if (type === 'term' || type === 'freetext' || (type === 'map' && !MAP_ATTRIBUTE.test(rest))) break;
    attributes.set((found[1] ?? found[3] ?? '').toLowerCase(), found[2] ?? found[4]?.trim() ?? '');
    rest = rest.slice(found[0].length);
    if (type === 'regexp' && found[5] !== ';') break;
  }
  const last = type === 'regexp' ? null : LAST_FTYPE.exec(rest);
  if (last) attributes.set('ftype', last[1]?.trim() ?? '');
  return { source, type, name: name.trim(), attributes, argument: rest.slice(0, last?.index) };
}

export function readTags(pattern: string): (string | Tag)[] {
  const parts: (string | Tag)[] = [];
  let textStart = 0;
  const endText = (end?: number): void => {
    const text = pattern.slice(textStart, end);
    if (text) parts.push(text.replaceAll('\\"', '"'));
  };
  for (let at = pattern.indexOf('{'); at >= 0; at = pattern.indexOf('{', Math.max(at + 1, textStart))) {
    HEAD.lastIndex = at;
    const [head, type = '', name = ''] = HEAD.exec(pattern) ?? [];
    if (!head) continue;
    const close = closingBrace(pattern, at);
    if (close < 0) throw new ConfigError(`logFormat: ${pattern.slice(at, at + 40)} lacks its closing }`);
    endText(at);
    parts.push(tagOf(pattern.slice(at, close + 1), type.toLowerCase(), name, pattern.slice(at + head.length, close)));
    textStart = close + 1;
  }
  endText();
  return parts;
}
