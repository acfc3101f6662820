// The program to which Apache pipes a log, and for the two usual ones the files that it writes.
import { basename } from 'node:path';
import { wordsOf } from './apache-syntax.ts';

/** The programs that only split a log into files by time or size, each with its options that take a value. */
const SPLITTERS = new Map([
  ['rotatelogs', /^-[a-zA-Z]*[Lpn]$/],
  ['cronolog', /^-[HSPlpszx]$/],
]);

/** Its other arguments may hold secrets, and are not given. */
export function pipeOf(written: string): { program: string; glob?: string } {
  const [program = '', ...args] = wordsOf(written.replace(/^\|[|$]?/, ''));
  const takesValue = SPLITTERS.get(basename(program).replace(/2$/, ''));
  const template = takesValue && args.find((arg, index) => arg[0] !== '-' && !takesValue.test(args[index - 1] ?? ''));
  if (!template || template.includes('${')) return { program };
  // Without a date in the name, rotatelogs adds a number.
  const glob = template.includes('%')
    ? template.replace(/(?:%[YymdHMSjUWVFs])+/g, '[0-9]*').replace(/(?:%.)+/g, '*')
    : `${template}{,.[0-9]*}`;
  return { program, glob };
}
