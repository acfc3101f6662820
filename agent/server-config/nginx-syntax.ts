// Reads the text of one of nginx's config files into the directives that matter for its logs.
import { unescapeDirective } from '../../shared/directive-text.ts';
import { BrokenConfig } from './found.ts';

export interface Directive {
  name: string;
  args: string[];
  /** The file and the line. */
  place: string;
  block?: Directive[];
}

/** The blocks in which logs can be named. Others, such as `map`, hold entries that only look like directives. */
const BLOCKS = new Set(['http', 'stream', 'mail', 'server', 'location', 'if', 'limit_except']);
const DIRECTIVES = new Set(['include', 'log_format', 'access_log', 'error_log', 'server_name']);
const MAX_DEPTH = 100;

const SPACE_AND_COMMENTS = /(?:[ \t\r\n]+|#[^\n]*)/y;
/** A `{` ends a word unless it follows a `$`. A `}` or a `#` within a word is part of it. */
const WORD = /"((?:[^"\\]|\\.)*)"|'((?:[^'\\]|\\.)*)'|(?!["'])((?:\\.|\$\{|[^ \t\r\n;{\\])+)/sy;
/** Braces, and the strings and comments in which they don't count. */
const LUA = /(?:--)?\[(=*)\[.*?\]\1\]|--[^\n]*|"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'|[{}]/gs;

class Reader {
  private at = 0;
  private counted = { at: 0, line: 1 };

  constructor(
    private readonly text: string,
    private readonly file: string,
  ) {}

  /** Up to the `}` of the block at this depth, or at depth 0 to the end of the file. */
  directives(depth: number): Directive[] {
    const kept: Directive[] = [];
    if (depth > MAX_DEPTH) throw this.broken('blocks are nested too deeply');
    for (let next = this.peek(); next !== (depth > 0 ? '}' : undefined); next = this.peek()) {
      if (next === undefined) throw this.broken('the file ends within a block: a } is missing');
      const place = this.place();
      const [name, ...args] = this.words();
      const end = this.text[this.at++];
      if (name === undefined || end === '}') throw this.broken(`unexpected ${end}: a ; may be missing before it`);
      if (end === undefined) throw this.broken('the file ends within a directive: a ; is missing');
      const block =
        end === '{' ? (name.endsWith('_by_lua_block') ? this.skipLua() : this.directives(depth + 1)) : undefined;
      if (block && DIRECTIVES.has(name)) throw new BrokenConfig(`${place}: ${name} is not ended by ;`);
      if ((block ? BLOCKS : DIRECTIVES).has(name)) kept.push({ name, args, place, ...(block && { block }) });
    }
    this.at++;
    return kept;
  }

  /** Up to a `;`, a brace or the end of the file. */
  private words(): string[] {
    const words: string[] = [];
    for (let next = this.peek(); next !== undefined && !';{}'.includes(next); next = this.peek()) {
      WORD.lastIndex = this.at;
      const [, double, single, bare] = WORD.exec(this.text) ?? [];
      const word = double ?? single ?? bare;
      if (word === undefined) throw this.broken('a quote is not closed');
      this.at = WORD.lastIndex;
      if (bare === undefined && !/^[ \t\r\n;{)]?$/.test(this.text[this.at] ?? ''))
        throw this.broken('a quote is closed in the middle of a word');
      words.push(unescapeDirective(word));
    }
    return words;
  }

  private skipLua(): Directive[] {
    LUA.lastIndex = this.at;
    for (let open = 1; open > 0; ) {
      const [token] = LUA.exec(this.text) ?? [];
      if (token === undefined) throw this.broken('a block of Lua is not closed');
      open += Number(token === '{') - Number(token === '}');
    }
    this.at = LUA.lastIndex;
    return [];
  }

  /** The next character that is no space and in no comment. */
  private peek(): string | undefined {
    for (SPACE_AND_COMMENTS.lastIndex = this.at; SPACE_AND_COMMENTS.test(this.text); ) {
      this.at = SPACE_AND_COMMENTS.lastIndex;
    }
    return this.text[this.at];
  }

  private place(): string {
    const { counted, text } = this;
    for (const end = Math.min(this.at, text.length - 1); counted.at < end; counted.at++) {
      if (text[counted.at] === '\n') counted.line++;
    }
    return `${this.file}:${counted.line}`;
  }

  private broken(fault: string): BrokenConfig {
    return new BrokenConfig(`${this.place()}: ${fault}`);
  }
}

/** Throws BrokenConfig. */
export function parseNginx(text: string, file: string): Directive[] {
  return new Reader(text, file).directives(0);
}
