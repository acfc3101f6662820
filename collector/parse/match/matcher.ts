// The general matcher, which defines the right answer. It backtracks, but tries no step twice at one place,
// so its time is at most the line's length times the format's.
import { pieceEnd } from '../time/pieces.ts';
import { advance, coloursEnd, listEnds, numberEnds, unpadded } from './ends.ts';
import type { CellStep, Program, RunStep, Step } from './steps.ts';
import { Tried } from './tried.ts';

export interface Match {
  /** By slot. The tokens of options not taken have none. */
  values: (string | undefined)[];
  /** The text's length, or the place of the `\n` at which the format ended. */
  end: number;
}

/** The step that failed with the most steps matched before it. */
export interface Mismatch {
  step: Step;
  at: number;
  depth: number;
}

export class Matcher {
  private text = '';
  private values: Match['values'] = [];
  private end = 0;
  private readonly tried = new Tried();
  private readonly cells = new Map<CellStep, Matcher>();
  /** Of the last text that did not match. */
  readonly mismatch: Mismatch;

  constructor(readonly program: Program) {
    this.mismatch = { step: program.first, at: 0, depth: 0 };
  }

  match(text: string): Match | undefined {
    this.text = text;
    this.values = new Array(this.program.slots.length);
    this.mismatch.depth = -1;
    // The last row is the end's.
    this.tried.reset(this.program.rows + 1, text.length + 1);
    const found = this.step(this.program.first, 0, 0);
    this.tried.release();
    return found ? { values: this.values, end: this.end } : undefined;
  }

  /** Whether all from this step on matches. Values are kept only on the way back from a match. */
  private step(step: Step, at: number, depth: number): boolean {
    if (this.take(step, at, depth + 1)) return true;
    const { mismatch } = this;
    const further = step === mismatch.step && step.kind === 'literal' && at > mismatch.at;
    if (depth > mismatch.depth || (depth === mismatch.depth && further)) {
      mismatch.step = step;
      mismatch.at = at;
      mismatch.depth = depth;
    }
    return false;
  }

  private take(step: Step, at: number, depth: number): boolean {
    const { text } = this;
    switch (step.kind) {
      case 'literal':
        return text.startsWith(step.text, at) && this.step(step.next, at + step.text.length, depth);
      case 'run':
        return this.run(step, at, depth);
      case 'time': {
        const end = pieceEnd(step.piece, text, at);
        return end >= 0 && this.keep(step, at, end, depth);
      }
      case 'number':
        return (
          this.tried.add(step.row, at) && numberEnds(step, text, at).some((end) => this.keep(step, at, end, depth))
        );
      case 'oneOf':
        return (
          this.tried.add(step.row, at) &&
          step.texts.some((one) => text.startsWith(one, at) && this.keep(step, at, at + one.length, depth))
        );
      case 'choice':
        return this.tried.add(step.row, at) && step.options.some((option) => this.step(option, at, depth));
      case 'colour':
        return this.step(step.next, coloursEnd(text, at), depth);
      case 'cell':
        return this.tried.add(step.row, at) && this.cell(step, at, depth);
      case 'end':
        return this.lineEnd(at);
    }
  }

  private keep(step: { slot?: number; next: Step }, start: number, end: number, depth: number): boolean {
    if (!this.step(step.next, end, depth)) return false;
    if (step.slot !== undefined) this.values[step.slot] = this.text.slice(start, end);
    return true;
  }

  private run(step: RunStep, start: number, depth: number): boolean {
    const { text, tried } = this;
    if (step.order === 'list') {
      const ends = listEnds(step, text, start, (at) => tried.add(step.row, at));
      return ends.some((end) => this.keep(step, start, end, depth));
    }
    // Ends that the next literal rules out are passed over, except the last, which a reason may need.
    const wanted = step.next.kind === 'literal' ? step.next.text.charCodeAt(0) : -1;
    const ends: number[] = [];
    let at = start;
    while (at >= 0 && at < start + step.min) at = advance(step, text, at);
    while (at >= 0 && tried.add(step.row, at)) {
      const after = advance(step, text, at);
      if (wanted < 0 || after < 0 || text.charCodeAt(at) === wanted) {
        if (step.order === 'greedy') ends.push(at);
        else if (this.keep(step, start, at, depth)) return true;
      }
      at = after;
    }
    return ends.reverse().some((end) => this.keep(step, start, end, depth));
  }

  private cell(step: CellStep, at: number, depth: number): boolean {
    const { side, width } = step;
    const [cell = ''] = this.text.slice(at, width ? at + width : undefined).split('\n', 1);
    if (side !== 'ahead' && cell.length < width) return false;
    const inner = this.cells.get(step) ?? new Matcher(step.inner);
    this.cells.set(step, inner);
    const found = inner.match(side === 'ahead' ? cell : unpadded(cell, side));
    if (!found || !this.step(step.next, side === 'ahead' ? at : at + width, depth)) return false;
    found.values.forEach((value, slot) => {
      this.values[slot] = value;
    });
    return true;
  }

  private lineEnd(start: number): boolean {
    const { text } = this;
    for (let at = start; this.tried.add(this.program.rows, at); at++) {
      this.end = at;
      if (at === text.length || text[at] === '\n') return true;
      if (text[at] !== ' ' && text[at] !== '\t') break;
    }
    return false;
  }
}
