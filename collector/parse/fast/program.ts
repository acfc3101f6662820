// Puts together the program for a grammar's formats.
import type { CompiledFormat, Grammar } from '../grammar.ts';
import { mayEnd, type Program } from '../match/steps.ts';
import type { TimePiece } from '../tokens.ts';
import { Image, Unfit } from './image.ts';
import { MAX_SLOTS } from './memory.ts';
import { RecordWriter } from './record.ts';
import { lineRoutines, MISMATCH, UNUSUAL } from './runtime/lines.ts';
import { MATCHED, matchingRoutines } from './runtime/matching.ts';
import { textRoutines } from './runtime/text.ts';
import { valueRoutines } from './runtime/values.ts';
import { clearSlot, StepWriter, stepsFrom } from './steps.ts';
import { TIME_ROUTINES } from './time.ts';

export interface Generated {
  /** In the language of wasm/compiler.ts. */
  source: string;
  image: Buffer;
  /** What the numbers that the program passes to its host stand for. */
  formats: CompiledFormat[];
  pieces: TimePiece[];
}

const IMPORTS = `
import readPiece(piece, at, end, value);
import readMinute(format, within, memo);
import locateIPv4(out, address);
import locateText(out, at, end);`;

/** Whether the format matches an event's first line in the same way whatever lines follow it. */
function keepsToFirstLine({ first, spansLines }: Program): boolean {
  return (
    !spansLines &&
    [...stepsFrom(first).keys()].every(
      (step) =>
        step.kind !== 'run' || !step.allowed[0x0a] || (step.order === 'lazy' && step.min === 0 && mayEnd(step.next)),
    )
  );
}

/** For at most so many of the grammar's formats. Throws Unfit for a grammar that has no fast path. */
export function generate(grammar: Grammar, hasDirectives: boolean, most: number): Generated {
  const { leading, areAll, firstLines } = grammar.formats;
  const formats = leading.slice(0, most);
  if (formats.length === 0 || formats.some(({ program }) => program.slots.length > MAX_SLOTS)) throw new Unfit();
  const image = new Image();
  const steps = new StepWriter(image);
  const attempts = formats.map(
    ({ program }, index) => `
      ${program.slots.map((_, slot) => clearSlot(slot)).join('')}
      let result = ${steps.matcher(program)}(at);
      if (result) return result == ${MATCHED} ? writeRecord${index}(out) : ${UNUSUAL};`,
  );
  const starts = firstLines.map((program) => `if (${steps.matcher(program)}(at)) return ${UNUSUAL};`);
  const records = formats.map(({ program }, index) => {
    const mayGoOn = formats.slice(0, index + 1).every((earlier) => keepsToFirstLine(earlier.program));
    return `function writeRecord${index}(out) { ${new RecordWriter(image, program, mayGoOn).code(index)} }`;
  });
  const source = [
    IMPORTS,
    lineRoutines(image, {
      multiline: grammar.multiline,
      hasColour: formats.some(({ program }) => program.hasColour),
      hasDirectives,
    }),
    `function readFormats(at, out) { ${attempts.join('')} ${starts.join('')} return ${areAll && most >= leading.length ? MISMATCH : UNUSUAL}; }`,
    ...steps.functions,
    ...records,
    matchingRoutines(image),
    textRoutines(image),
    valueRoutines(image),
    TIME_ROUTINES,
  ].join('\n');
  return { source, image: image.bytes, formats, pieces: steps.pieces };
}
