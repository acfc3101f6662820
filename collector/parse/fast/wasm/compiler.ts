// Compiles a small language to WebAssembly, so that the fast path can be read as if it were JavaScript.
//
// A program is `import name(a, b);`, `global name;` and `function name(a, b) { ... }`, with the imports first. Values
// are 32-bit integers, and 'a' is that character's code; only a variable declared with `vector` holds 16 bytes. There
// are `let`, assignments, `if`, `else`, `while`, labelled blocks, `break`, `continue`, `return`, and the operators and
// instructions of encoding.ts. A variable belongs to its whole function, and a function that ends returns 0.
import {
  type Bytes,
  I32,
  INSTRUCTIONS,
  moduleBytes,
  NO_RESULT,
  OP,
  OPERATORS,
  type Routine,
  V128,
} from './encoding.ts';

const WORDS = /\w+|'\\?.'|&&|\|\||<<|>>|[-+|&<>=!]=|\S/g;
const ESCAPED: Record<string, string> = { n: '\n', r: '\r', t: '\t' };

export function compileToWasm(source: string): Uint8Array {
  return new Compiler(source.replace(/\/\/.*/g, '')).module();
}

class Compiler {
  private at = 0;
  private readonly words: string[];
  private readonly routineNames: string[];
  private readonly globals: string[];
  private locals = new Map<string, { index: number; type: number }>();
  private code: Bytes = [];
  /** Of the blocks around this place, the innermost last. */
  private readonly labels: string[] = [];

  constructor(source: string) {
    const named = (pattern: RegExp): string[] => Array.from(source.matchAll(pattern), ([, name = '']) => name);
    this.words = source.match(WORDS) ?? [];
    this.routineNames = named(/\b(?:import|function) (\w+)/g);
    this.globals = named(/\bglobal (\w+)/g);
  }

  module(): Uint8Array {
    const routines: Routine[] = [];
    while (this.at < this.words.length) {
      const [keyword, name] = [this.next(), this.next()];
      if (keyword === 'global') this.expect(';');
      else routines.push(this.routine(name));
    }
    return moduleBytes(routines, this.globals);
  }

  private routine(name: string): Routine {
    [this.locals, this.code] = [new Map(), []];
    this.parenthesised(() => this.declare(this.next(), I32));
    const parameters = this.locals.size;
    if (this.accept(';')) return { name, parameters };
    this.statement();
    this.code.push(OP.const, 0, OP.end);
    const locals = [...this.locals.values()].slice(parameters).map(({ type }) => type);
    return { name, parameters, body: { locals, code: this.code } };
  }

  private statement(): void {
    const word = this.next();
    if (word === '{') while (!this.accept('}')) this.statement();
    else if (word === 'if') this.ifStatement();
    else if (word === 'while') this.whileStatement();
    else if (this.accept(':')) this.block(OP.block, word, () => this.statement());
    else {
      this.simpleStatement(word);
      this.expect(';');
    }
  }

  private ifStatement(): void {
    this.operand();
    this.block(OP.if, '', () => {
      this.statement();
      if (!this.accept('else')) return;
      this.code.push(OP.else);
      this.statement();
    });
  }

  private whileStatement(): void {
    this.block(OP.block, 'break', () =>
      this.block(OP.loop, 'continue', () => {
        this.operand();
        this.code.push(OP.eqz, OP.brIf, 1);
        this.statement();
        this.code.push(OP.br, 0);
      }),
    );
  }

  private simpleStatement(word: string): void {
    if (word === 'let' || word === 'vector') this.assignment(this.declare(this.next(), word === 'let' ? I32 : V128));
    else if (word === 'break' || word === 'continue') {
      const depth = this.known(this.labels.lastIndexOf(this.peek() === ';' ? word : this.next()));
      this.emit(OP.br, this.labels.length - 1 - depth);
    } else if (word === 'return') {
      this.expression();
      this.code.push(OP.return);
    } else if (this.peek() === '(') {
      this.call(word);
      this.code.push(OP.drop);
    } else this.assignment(word);
  }

  private assignment(name: string): void {
    const operator = OPERATORS.get(this.next().slice(0, -1));
    if (operator) this.variable(name, OP.localGet, OP.globalGet);
    this.expression();
    if (operator) this.code.push(operator.opcode);
    this.variable(name, OP.localSet, OP.globalSet);
  }

  /** Takes the operators that bind more tightly than `floor`. */
  private expression(floor = 0): void {
    this.operand();
    for (
      let found = OPERATORS.get(this.peek());
      found && found.precedence > floor;
      found = OPERATORS.get(this.peek())
    ) {
      const word = this.next();
      if (word === '&&') this.code.push(OP.if, I32);
      if (word === '||') this.code.push(OP.if, I32, OP.const, 1, OP.else);
      this.expression(found.precedence);
      if (word === '&&') this.code.push(OP.else, OP.const, 0);
      this.code.push(found.opcode || OP.end);
    }
    if (floor > 0 || !this.accept('?')) return;
    this.code.push(OP.if, I32);
    this.expression();
    this.expect(':');
    this.code.push(OP.else);
    this.expression();
    this.code.push(OP.end);
  }

  private operand(): void {
    const word = this.next();
    if (word === '(') {
      this.expression();
      this.expect(')');
    } else if (word === '!') {
      this.operand();
      this.code.push(OP.eqz);
    } else if (word.startsWith("'")) {
      const character = word.length === 4 ? (ESCAPED[word.charAt(2)] ?? word.charAt(2)) : word.charAt(1);
      this.emit(OP.const, character.charCodeAt(0));
    } else if (word >= '0' && word < ':') this.emit(OP.const, Number(word) | 0);
    else if (this.peek() === '(') this.call(word);
    else this.variable(word, OP.localGet, OP.globalGet);
  }

  private call(name: string): void {
    this.parenthesised(() => this.expression());
    const code = INSTRUCTIONS.get(name);
    if (code) this.code.push(...code);
    else this.emit(OP.call, this.known(this.routineNames.indexOf(name)));
  }

  private variable(name: string, ifLocal: number, ifGlobal: number): void {
    const local = this.locals.get(name);
    this.emit(local ? ifLocal : ifGlobal, local?.index ?? this.known(this.globals.indexOf(name)));
  }

  /** An instruction with its number. The signed form of one that is not negative is an unsigned one too. */
  private emit(opcode: number, number: number): void {
    this.code.push(opcode);
    let rest = number;
    for (; rest < -0x40 || rest >= 0x40; rest >>= 7) this.code.push((rest & 0x7f) | 0x80);
    this.code.push(rest & 0x7f);
  }

  private declare(name: string, type: number): string {
    if (!this.locals.has(name)) this.locals.set(name, { index: this.locals.size, type });
    return name;
  }

  private block(opcode: number, label: string, inside: () => void): void {
    this.code.push(opcode, NO_RESULT);
    this.labels.push(label);
    inside();
    this.labels.pop();
    this.code.push(OP.end);
  }

  private parenthesised(item: () => void): void {
    this.expect('(');
    while (!this.accept(')')) {
      item();
      this.accept(',');
    }
  }

  private peek(): string {
    return this.words[this.at] ?? '';
  }

  private next(): string {
    return this.words[this.at++] ?? this.fail('the program ends early');
  }

  private accept(word: string): boolean {
    if (this.peek() !== word) return false;
    this.at++;
    return true;
  }

  private expect(word: string): void {
    if (!this.accept(word)) this.fail(`expected ${word}`);
  }

  private known(index: number): number {
    return index >= 0 ? index : this.fail('an unknown name');
  }

  private fail(problem: string): never {
    throw new SyntaxError(`${problem} near: ${this.words.slice(Math.max(0, this.at - 8), this.at + 4).join(' ')}`);
  }
}
