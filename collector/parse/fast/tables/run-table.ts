// Describes a run of characters for assembly/runs.ts, which skips ahead to where the next step could start.
import { MAX_GROUP_LENGTH } from '../../match/ends.ts';
import { BEYOND_ASCII, type RunStep, type Step } from '../../match/steps.ts';
import type * as layout from '../assembly/layout/steps.ts';
import { ByteKind, StepKind } from '../assembly/layout/steps.ts';
import type { Entry } from '../memory.ts';
import type { ByteSet, TableWriter } from './table-writer.ts';

const KINDS = { lazy: StepKind.LazyRun, greedy: StepKind.GreedyRun, list: StepKind.ListRun };

export function runEntry(tables: TableWriter, step: RunStep): Entry<layout.RunStep> {
  const kinds = Buffer.alloc(256).map((_, byte) => kindOf(step, Math.min(byte, BEYOND_ASCII)));
  const sets = firstBytes(step.next, new Set());
  const mayFollow: ByteSet = (byte) => sets.some((set) => set(byte));
  const mayEndAt: ByteSet = (byte) => mayFollow(byte) || (step.order === 'list' && byte === 0x2c);
  return {
    kind: KINDS[step.order],
    min: step.min,
    maxGroup: MAX_GROUP_LENGTH,
    kinds: tables.constant(kinds as Buffer),
    stops: tables.byteSet(
      (byte) => kindOf(step, byte) > ByteKind.BeyondAscii || (step.order !== 'greedy' && mayEndAt(byte)),
    ),
    followers: step.order === 'greedy' ? tables.byteSet(mayFollow) : 0,
  };
}

function kindOf({ allowed, balanced, guard }: RunStep, byte: number): ByteKind {
  const character = String.fromCharCode(byte);
  if (character === '\n' || !allowed[byte] || (balanced && character === ']')) return ByteKind.Refused;
  if (balanced && character === '[') return ByteKind.OpeningBracket;
  if (guard && character === '"') return guard === '"' ? ByteKind.DoubledQuote : ByteKind.Refused;
  if (guard === '\\' && character === '\\') return ByteKind.Backslash;
  return byte < BEYOND_ASCII ? ByteKind.Ascii : ByteKind.BeyondAscii;
}

function oneOf(characters: string): ByteSet {
  return (byte) => characters.includes(String.fromCharCode(byte));
}

function firstByteOf(text: string): ByteSet {
  return (byte) => byte === Math.min(text.charCodeAt(0), BEYOND_ASCII);
}

/** Sets that together hold every byte with which a match from this step on can start. */
function firstBytes(step: Step, seen: Set<Step>): ByteSet[] {
  if (seen.has(step)) return [];
  seen.add(step);
  const after = (next: Step, mayBeEmpty: boolean): ByteSet[] => (mayBeEmpty ? firstBytes(next, seen) : []);
  switch (step.kind) {
    case 'literal':
      return [firstByteOf(step.text)];
    case 'run':
      return [(byte) => step.allowed[byte] === true, ...after(step.next, step.min === 0)];
    case 'number':
      return [oneOf('0123456789+-'), ...after(step.next, step.empty)];
    case 'oneOf':
      return [...step.texts.map(firstByteOf), ...after(step.next, step.texts.includes(''))];
    case 'choice':
      return step.options.flatMap((option) => firstBytes(option, seen));
    case 'colour':
      return [oneOf('\x1b'), ...after(step.next, true)];
    case 'end':
      return [oneOf(' \t\n')];
    default:
      return [() => true];
  }
}
