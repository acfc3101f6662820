// Decides when a grammar gets its fast path. Generating one costs as much as matching some thousand lines.
import type { Grammar } from '../grammar.ts';
import { FastPath } from './fast-path.ts';
import { Unfit } from './image.ts';
import { WASM_MEMORY } from './memory.ts';
import { generate } from './program.ts';
import { compileToWasm } from './wasm/compiler.ts';

/** After this many lines for the general matcher, the first format is generated. Most logs need no other. */
const FIRST_AFTER = 20;
/** And after this many, all. A log with headers waits for this, since each header makes a new grammar. */
export const ALL_AFTER = 1000;
/** Processors without vector instructions can't run this. */
const PROBE = 'function probe() { return mask(repeat(0)); }';

export class WarmUp {
  private static readonly byGrammar = new WeakMap<Grammar, WarmUp>();
  private slowLines = 0;
  path: FastPath | undefined;

  static of(grammar: Grammar, hasDirectives: boolean): WarmUp {
    const known = WarmUp.byGrammar.get(grammar) ?? new WarmUp(grammar, hasDirectives);
    WarmUp.byGrammar.set(grammar, known);
    return known;
  }

  private constructor(
    private readonly grammar: Grammar,
    private readonly hasDirectives: boolean,
  ) {}

  hurry(): void {
    while (this.slowLines < FIRST_AFTER) this.countSlowLine();
  }

  countSlowLine(): void {
    const { grammar, hasDirectives } = this;
    const count = ++this.slowLines;
    if (count !== ALL_AFTER && (count !== FIRST_AFTER || hasDirectives)) return;
    // To know that a line continues an event, all formats must have failed it.
    const most = count === ALL_AFTER || grammar.multiline ? grammar.formats.leading.length : 1;
    if (most === this.path?.generated.formats.length) return;
    if (!WASM_MEMORY || !WebAssembly.validate(compileToWasm(PROBE))) return;
    try {
      this.path = new FastPath(generate(grammar, hasDirectives, most), WASM_MEMORY);
    } catch (error) {
      if (!(error instanceof Unfit)) throw error;
    }
  }
}
