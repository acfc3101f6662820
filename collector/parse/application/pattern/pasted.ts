// Finds the conversion pattern in what a user pastes from a logging config: XML, a properties line or YAML.
import { ConfigError } from '../../../../shared/errors.ts';
import { decodeXmlEntities } from '../../dialects/pasted.ts';
import { CONTROLS } from './reader.ts';

const ATTRIBUTE = /([\w:-]+)\s*=\s*(?:"([^"]*)"|'([^']*)')/g;
const LONE_ATTRIBUTE = /^(?:conversionPattern|pattern|value)\s*=\s*(?:"[^"]*"|'[^']*')\s*\/?>?$/i;
const ELEMENT = /<(\w+)((?:\s+[\w:-]+\s*=\s*(?:"[^"]*"|'[^']*'))*)\s*\/?>((?:<!\[CDATA\[.*?\]\]>|[^<])*)/gs;
const PATTERN_ELEMENT = /^(?:pattern|conversionPattern|patternLayout|layout|param|property|variable)$/i;
const SETTING = /^[ \t]*(?:[\w.-]*pattern|logging\.pattern\.\w+|console|file)[ \t]*([=:])[ \t]*(.*%.*)$/gim;

/** The attributes in a tag, by their names in lower case. */
function attributesOf(tag: string): Map<string, string> {
  return new Map(
    [...tag.matchAll(ATTRIBUTE)].map(([, name = '', double, single = '']) => [
      name.toLowerCase(),
      decodeXmlEntities((double ?? single).replace(/\r\n|[\r\n\t]/g, ' ')),
    ]),
  );
}

function patternsInXml(xml: string): string[] {
  return [...xml.replace(/<!--.*?-->/gs, '').matchAll(ELEMENT)].flatMap(([, name = '', tag = '', content = '']) => {
    if (!PATTERN_ELEMENT.test(name)) return [];
    const attributes = attributesOf(tag);
    const parts = content.split(/<!\[CDATA\[(.*?)\]\]>/s).map((part, i) => (i % 2 ? part : decodeXmlEntities(part)));
    const named = attributes.get('pattern') ?? attributes.get('conversionpattern') ?? attributes.get('value');
    const pattern = named ?? parts.join('').trim();
    const isOtherParameter = /^param$/i.test(name) && !/pattern$/i.test(attributes.get('name') ?? '');
    return pattern.includes('%') && !isOtherParameter ? [pattern] : [];
  });
}

function unescapeProperty(value: string): string {
  return value.replace(/\\(?:u([\da-fA-F]{4})|(.))/g, (_, code, char) =>
    code ? String.fromCharCode(Number.parseInt(code, 16)) : (CONTROLS[char] ?? char),
  );
}

function patternsInSettings(text: string): string[] {
  const settings = [...text.replace(/\\\r?\n[ \t]*/g, '').matchAll(SETTING)];
  return settings
    .filter(([line]) => !/^[^=:]*file(?:-?name)?-?pattern/i.test(line))
    .map(([, separator, value = '']) => {
      const yaml = separator === ':' ? value.trim() : '';
      if (/^'.*'$/.test(yaml)) return yaml.slice(1, -1).replaceAll("''", "'");
      return unescapeProperty(/^".*"$/.test(yaml) ? yaml.slice(1, -1) : value);
    });
}

/** Quotes around the whole are not output when the closing one comes after the line's end. */
function withoutQuotes(pattern: string): string {
  return /^(["'])(.*(?:%n|%newline|\\n)(?:%\w+(?:\{\w*\})?)?)\1$/s.exec(pattern.trim())?.[2] ?? pattern;
}

export function pastedPattern(pasted: string): string {
  const text = pasted.trim();
  const xml = LONE_ATTRIBUTE.test(text) ? `<layout ${text.replace(/\/?>$/, '')}>` : text;
  const patterns = [...new Set(xml.startsWith('<') ? patternsInXml(xml) : patternsInSettings(text))];
  if (patterns.length > 1) {
    throw new ConfigError(
      `logFormat holds ${patterns.length} patterns. Keep the one that writes this log: ${patterns.join(' or ')}`,
    );
  }
  return patterns[0] ?? decodeXmlEntities(withoutQuotes(pasted));
}
