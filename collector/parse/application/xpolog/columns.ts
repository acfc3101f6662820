// The tokens of each tag that is a column.
import * as kinds from '../../kinds/kinds.ts';
import {
  type Field,
  field,
  literal,
  type Meaning,
  type Target,
  type Token,
  time,
  type Unit,
  type Usual,
} from '../../tokens.ts';
import { javaDate } from '../date/java.ts';
import { inLocale } from '../date/locale.ts';
import { isList } from '../json/keys.ts';
import type { Reading } from '../pattern/converter.ts';
import { jsonRead, propertiesRead, tableOf } from './derived.ts';
import { refuseTag, type Tag } from './tags.ts';

/** `product` turns a timestamp into milliseconds. */
const PRODUCTS = new Map<number, Unit>([
  [1000, 's'],
  [1, 'ms'],
  [0.001, 'us'],
  [0.000001, 'ns'],
]);

const NUMBER: Usual = { shape: 'decimal' };

/** The kind of a column of text, by its key. */
const KINDS: Partial<Record<Target, Usual>> = {
  ip: kinds.HOST_AND_PORT,
  host: kinds.HOST_AND_PORT,
  method: kinds.METHOD,
  url: kinds.WORD,
  query: kinds.WORD,
  protocol: kinds.PROTOCOL,
  request: kinds.REQUEST,
  status: NUMBER,
  bytes: NUMBER,
  request_bytes: NUMBER,
  duration_ms: NUMBER,
  request_id: kinds.ID,
  level: { shape: 'word', chars: /\w/, empty: false },
  logger: kinds.LOGGER,
  pid: NUMBER,
  class: kinds.CLASS,
  function: kinds.FUNCTION,
  code_file: kinds.SOURCE_PATH,
  code_line: NUMBER,
};

function dateTokens(tag: Tag): Token[] {
  // What follows a semicolon is only how XpoLog shows the date.
  const pattern = tag.argument.split(';')[0]?.trim() || refuseTag(tag, 'needs a date pattern, such as yyyy-MM-dd.');
  return inLocale(javaDate(pattern, 'count'), tag.attributes.get('locale'));
}

function timestamp(tag: Tag): Token {
  const product = tag.attributes.get('product');
  if (!product) return field('timestamp', 'decimal', { target: 'time' });
  const unit = PRODUCTS.get(Number(product)) ?? refuseTag(tag, 'has a product that is none of 1000, 1 and 0.001.');
  return time('epoch', { unit });
}

/** XpoLog's own examples list too few methods and levels, so the loose reading takes any. */
function choiceField(tag: Tag, meaning: Meaning, reading: Reading): Field {
  const oneOf = tag.argument.split(/[;,]/).flatMap((item) => item.trim() || []);
  const open = reading === 'loose' && (meaning.target === 'method' || meaning.target === 'level');
  if (open || oneOf.length === 0) return field(meaning.name, 'word', { ...meaning, chars: /\w/, greedy: true });
  return field(meaning.name, { oneOf }, meaning);
}

function columnField(tag: Tag, meaning: Meaning, reading: Reading): Field {
  const { name, target } = meaning;
  if (isList(target))
    return field(name, 'list', {
      ...meaning,
      empty: true,
      usual: target === 'forwarded_for' ? kinds.FORWARDED : kinds.UPSTREAMS,
    });
  switch (tag.type) {
    case 'number':
    case 'num':
      return field(name, 'decimal', meaning);
    case 'ip':
    case 'geoip':
      return field(name, 'address', { ...meaning, empty: reading === 'loose' });
    case 'choice':
    case 'priority':
      return choiceField(tag, meaning, reading);
    case 'term':
      return field(name, { oneOf: [tag.argument || name] }, meaning);
    case 'map':
      return field(name, 'text', { ...meaning, replace: tableOf(tag.argument, ';', '=') });
    case 'properties':
      return field(name, 'text', { read: propertiesRead(tag, name) });
    case 'json':
      return field(name, 'text', { read: jsonRead(tag, name) });
    case 'url':
      return field(name, reading === 'strict' ? 'word' : 'text', { ...meaning, usual: kinds.WORD });
    default:
      return field(name, tag.type === 'string' && target === 'message' ? 'lines' : 'text', {
        ...meaning,
        balanced: target === 'thread' ? reading === 'strict' : undefined,
        usual: target && KINDS[target],
      });
  }
}

export function columnTokens(tag: Tag, meaning: Meaning, reading: Reading): Token[] {
  if (tag.type === 'date') return dateTokens(tag);
  if (tag.type === 'timestamp') return [timestamp(tag)];
  if (tag.type === 'freetext') {
    const { name } = meaning;
    return [field(name, { oneOf: [''] }, { empty: true, read: (_, draft) => draft.put(meaning, tag.argument) })];
  }
  const column = { ...columnField(tag, meaning, reading), label: tag.source };
  // Loggers pad their levels, which XpoLog's patterns don't say.
  const spaces: Token = { kind: 'spaces', min: 0 };
  return tag.type === 'priority' ? [spaces, column, spaces] : [column];
}

export const FIXED = new Map<string, Token[]>([
  ['tab', [literal('\t')]],
  ['eol', [literal('\n')]],
  ['eoe', []],
]);
