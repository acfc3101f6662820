// Describes a run of characters for assembly/runs.ts, which skips ahead to where the next step could start.
import { MAX_GROUP_LENGTH } from '../../match/ends.ts';
import { BEYOND_ASCII, type RunStep, type Step } from '../../match/steps.ts';
import { ByteKind, type RunStep as RunEntry, StepKind } from '../assembly/layout/steps.ts';
import type { Entry } from '../memory.ts';
import type { TableWriter } from './table-writer.ts';

/** Each ASCII code, and the one that stands for all other bytes. */
const CODES = Array.from({ length: BEYOND_ASCII + 1 }, (_, code) => code);

export function runEntry(tables: TableWriter, step: RunStep): Entry<RunEntry> {
  const kinds = CODES.map((code) => kindOf(step, code));
  const followers = new Set(firstCodes(step.next, new Set()));
  const mayEndAt = (code: number): boolean => followers.has(code) || (step.order === 'list' && code === 0x2c);
  const maySkip = (code: number): boolean => kinds[code] === (code < BEYOND_ASCII ? ByteKind.single : ByteKind.long);
  return {
    kind: StepKind[step.order],
    min: step.min,
    pairsQuotes: step.pairsQuotes ?? false,
    maxGroup: MAX_GROUP_LENGTH,
    kinds: tables.byteTable(kinds),
    followers: step.order === 'greedy' && tables.byteTable(CODES.map((code) => Number(followers.has(code)))),
    stops: tables.byteSet((code) => !maySkip(code) || (step.order !== 'greedy' && mayEndAt(code))),
  };
}

function kindOf({ allowed, balanced, guard, pairsQuotes }: RunStep, code: number): ByteKind {
  const character = String.fromCharCode(code);
  if (character === '\n' || !allowed[code] || (balanced && character === ']')) return ByteKind.refused;
  if (guard === '\\' && character === '"') return ByteKind.refused;
  const isLong = code === BEYOND_ASCII || character === (pairsQuotes ? '"' : guard) || (balanced && character === '[');
  return isLong ? ByteKind.long : ByteKind.single;
}

/** Includes every code with which a match from this step on can start. */
function firstCodes(step: Step, seen: Set<Step>): number[] {
  if (seen.has(step)) return [];
  seen.add(step);
  const of = (texts: Iterable<string>): number[] => [...texts].map((one) => Math.min(one.charCodeAt(0), BEYOND_ASCII));
  const after = (next: Step, mayBeEmpty: boolean): number[] => (mayBeEmpty ? firstCodes(next, seen) : []);
  if (step.kind === 'literal') return of([step.text]);
  if (step.kind === 'run') return [...CODES.filter((code) => step.allowed[code]), ...after(step.next, step.min === 0)];
  if (step.kind === 'number') return [...of('0123456789+-'), ...after(step.next, step.empty)];
  if (step.kind === 'oneOf') return [...of(step.texts), ...after(step.next, step.texts.includes(''))];
  if (step.kind === 'choice') return step.options.flatMap((option) => firstCodes(option, seen));
  if (step.kind === 'colour') return [...of('\x1b'), ...after(step.next, true)];
  return step.kind === 'end' ? of(' \t\n') : CODES;
}
