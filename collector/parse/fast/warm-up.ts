// Decides when a grammar gets its fast path. Writing the tables is not worth it for a few lines.
import type { Grammar } from '../grammar.ts';
import { FastPath } from './fast-path.ts';

/** A grammar gets its fast path after this many lines for the general matcher. */
const WARM_UP_LINES = 20;

export class WarmUp {
  private static readonly byGrammar = new WeakMap<Grammar, WarmUp>();
  private slowLines = 0;
  path: FastPath | undefined;

  static of(grammar: Grammar): WarmUp {
    const known = WarmUp.byGrammar.get(grammar) ?? new WarmUp(grammar);
    WarmUp.byGrammar.set(grammar, known);
    return known;
  }

  private constructor(private readonly grammar: Grammar) {}

  finish(): void {
    while (this.slowLines < WARM_UP_LINES) this.countSlowLine();
  }

  countSlowLine(): void {
    if (++this.slowLines === WARM_UP_LINES) this.path = FastPath.create(this.grammar);
  }
}
