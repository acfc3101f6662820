import type { TimePart } from '../tokens.ts';
import type { Mismatch } from './matcher.ts';
import type { Program, Step } from './steps.ts';

/** Enough of a line to find the place again. */
const EXCERPT = 30;

const TIME_PARTS: Partial<Record<TimePart, string>> = {
  shortYear: 'two-digit year',
  monthName: 'month name',
  dayOfYear: 'day of the year',
  meridiem: 'AM or PM',
  epoch: 'count since 1970',
};

/** In quotes, cut short, and with no character that a terminal would act on. */
export function excerpt(text: string): string {
  const quoted = JSON.stringify(text.length > EXCERPT ? `${text.slice(0, EXCERPT)}...` : text);
  return quoted.replace(/[\x7f-\x9f]/g, (control) => `\\u00${control.charCodeAt(0).toString(16)}`);
}

/** Says where the text stopped matching, and what the format has there. */
export function reasonOf({ step, at }: Mismatch, program: Program, text: string): string {
  const found = at < text.length ? excerpt(text.slice(at)) : 'the end of the line';
  return `stopped matching at column ${at + 1}: expected ${expected(step, program)}, found ${found}`;
}

function expected(step: Step, program: Program): string {
  switch (step.kind) {
    case 'end':
      return 'the end of the line';
    case 'literal': {
      const { next } = step;
      const ahead = 'slot' in next && next.slot !== undefined ? ` before ${nameOf(next.slot, program)}` : '';
      return excerpt(step.text) + ahead;
    }
    case 'number':
      return `a number for ${nameOf(step.slot, program)}`;
    case 'cell':
      return step.side === 'ahead' ? 'more of the format' : `a value padded to ${step.width} characters`;
    case 'choice':
    case 'colour':
      return 'more of the format';
    default:
      return step.slot === undefined ? 'a space' : nameOf(step.slot, program);
  }
}

function nameOf(slot: number, { slots }: Program): string {
  const token = slots[slot];
  if (token?.kind === 'time') return `the time's ${TIME_PARTS[token.part] ?? token.part}`;
  return token?.label ?? token?.name ?? '';
}
