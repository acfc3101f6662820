// Generates the code for a run of characters. It skips, 16 bytes at a time, to where the next step could start.
import { BEYOND_ASCII, type RunStep, type Step } from '../match/steps.ts';
import { type ByteSet, setOf } from './image.ts';
import { BYTE, GIVE_UP, RETRY } from './runtime/matching.ts';
import type { StepWriter, Then } from './steps.ts';

const NEWLINE = 0x0a;
const COMMA = 0x2c;
const CODES = Array.from({ length: BEYOND_ASCII + 1 }, (_, byte) => byte);
const ANY: ByteSet = () => true;

/** How the run takes a byte: see `advance`. */
function kindIn({ allowed, balanced, guard }: RunStep, byte: number): number {
  const character = String.fromCharCode(byte);
  if (byte === NEWLINE || !allowed[byte]) return BYTE.refused;
  if (balanced && (character === '[' || character === ']')) return character === '[' ? BYTE.group : BYTE.refused;
  if (guard && character === '"') return guard === '"' ? BYTE.doubled : BYTE.refused;
  return guard === '\\' && character === '\\' ? BYTE.backslash : BYTE.plain;
}

function firstByteOf(text: string): ByteSet {
  const first = Math.min(text.charCodeAt(0), BEYOND_ASCII);
  return (byte) => byte === first;
}

/** The sets that hold every byte with which a match from this step on can start. */
function firstBytes(step: Step, seen = new Set<Step>()): ByteSet[] {
  if (seen.has(step)) return [];
  seen.add(step);
  const after = (next: Step, mayBeEmpty: boolean): ByteSet[] => (mayBeEmpty ? firstBytes(next, seen) : []);
  switch (step.kind) {
    case 'literal':
      return [firstByteOf(step.text)];
    case 'run':
      return [(byte) => step.allowed[byte] === true, ...after(step.next, step.min === 0)];
    case 'number':
      return [setOf(/[\d+-]/), ...after(step.next, step.empty)];
    case 'oneOf':
      return [...step.texts.map(firstByteOf), ...after(step.next, step.texts.includes(''))];
    case 'choice':
      return step.options.flatMap((option) => firstBytes(option, seen));
    case 'colour':
      return [firstByteOf('\x1b'), ...after(step.next, true)];
    case 'end':
      return [setOf(/[ \t\n]/)];
    default:
      return [ANY];
  }
}

export function runCode(writer: StepWriter, step: RunStep, start: string, then: Then): string {
  const { image } = writer;
  const [end, label] = [writer.fresh('end'), writer.fresh('run')];
  const kindOf = CODES.map((byte) => kindIn(step, byte));
  const kinds = image.table((byte) => kindOf[byte] ?? 0);
  const sets = firstBytes(step.next);
  const mayFollow: ByteSet = sets.reduce((one, other) => (byte) => one(byte) || other(byte));
  const isSpecial: ByteSet = (byte) => kindOf[byte] !== BYTE.plain;
  const advance = (otherwise: string): string => `
    let byte = load8(${end});
    ${end} = byte < 0x80 && load8(${kinds} + byte) == ${BYTE.plain} ? ${end} + 1 : advance(${end}, ${kinds});
    if (${end} <= 0) { if (${end}) return ${GIVE_UP}; ${otherwise}; }`;

  if (step.order === 'list') {
    const [word, at] = [writer.fresh('word'), writer.fresh('at')];
    const endsWord: ByteSet = (byte) => isSpecial(byte) || byte === COMMA;
    // From the last word back. Each is found anew from the list's start, as the last that starts before the one tried.
    return `
      let ${word} = 0x7fffffff;
      let ${end} = 0;
      while (${word} > ${start}) {
        let ${at} = ${start};
        ${label}: while (1) {
          ${end} = ${at};
          ${advance(`break ${label}`)}
          while (1) {
            ${image.scan(end, endsWord)}
            if (gapAt(${end})) break;
            ${advance(`break ${label}`)}
          }
          if (${end} + gapAt(${end}) >= ${word}) break;
          ${at} = ${end} + gapAt(${end});
        }
        ${word} = ${at};
        ${end} = ${at};
        while (1) {
          ${advance('break')}
          ${image.scan(end, (byte) => endsWord(byte) || mayFollow(byte))}
          ${then(end)}
          ${RETRY}
          if (gapAt(${end})) break;
        }
      }
      ${step.min === 0 ? then(start) : ''}`;
  }

  // Beyond ASCII, a width counts in units that are not bytes.
  const least =
    step.min > 1
      ? `if (!isAscii(${start}, ${start} + ${step.min})) return ${GIVE_UP};
         while (${end} < ${start} + ${step.min}) { ${advance(`break ${label}`)} }`
      : advance(`break ${label}`).repeat(step.min);
  const floor = writer.fresh('floor');
  const ends =
    step.order === 'lazy'
      ? `while (1) {
          ${image.scan(end, (byte) => isSpecial(byte) || mayFollow(byte))}
          ${then(end)}
          ${RETRY}
          ${advance('break')}
        }`
      : `let ${floor} = ${end};
        ${image.scan(end, isSpecial)}
        if (load8(${kinds} + load8(${end})) != ${BYTE.refused}) return ${GIVE_UP};
        while (${end} >= ${floor}) {
          if (${image.has(mayFollow, end)} && (load8(${end}) & 0xc0) != 0x80) { ${then(end)} }
          ${RETRY}
          ${end} -= 1;
        }`;
  return `${label}: { let ${end} = ${start}; ${least} ${ends} }`;
}
