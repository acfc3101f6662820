// Formats as people paste them: with the directive, the quotes or the XML around them.

const ENTITIES: Record<string, string> = { quot: '"', apos: "'", lt: '<', gt: '>', amp: '&' };

export function decodeXmlEntities(text: string): string {
  return text.replace(/&(?:(quot|apos|lt|gt|amp)|#(\d{1,6})|#x([\da-f]{1,5}));/gi, (_, name, decimal, hex) =>
    name ? (ENTITIES[name.toLowerCase()] ?? '') : String.fromCodePoint(decimal ? Number(decimal) : Number(`0x${hex}`)),
  );
}

/** The decoded value of the first attribute with this name, in any letter case, in a piece of XML. */
export function xmlAttribute(text: string, name: string): string | undefined {
  const found = new RegExp(`(?:^|\\s)${name}\\s*=\\s*(?:"([^"]*)"|'([^']*)')`, 'i').exec(text);
  return found ? decodeXmlEntities(found[1] ?? found[2] ?? '') : undefined;
}

export interface DirectiveWord {
  /** Without its quotes. Backslashes are still there, for the dialect to read. */
  text: string;
  quoted: boolean;
}

/** The words of a directive in the manner of nginx and Apache, up to any `;`. Undefined if a quote is left open. */
export function directiveWords(text: string): DirectiveWord[] | undefined {
  const next = /(?:\s|\\\r?\n|#[^\n]*)*(?:"((?:[^"\\]|\\.)*)"|'((?:[^'\\]|\\.)*)'|(;|$)|([^\s;]+))/suy;
  const words: DirectiveWord[] = [];
  for (let found = next.exec(text); found && found[3] === undefined; found = next.exec(text)) {
    const bare = found[4];
    if (bare !== undefined && /^["']/.test(bare)) return undefined;
    words.push({ text: bare ?? found[1] ?? found[2] ?? '', quoted: bare === undefined });
  }
  return words;
}
