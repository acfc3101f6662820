// What can be wrong with a segment's file, and how that is told.
import { codeOf } from '../../../shared/errors.ts';

export type Fault =
  | { is: 'missing' }
  /** The file is there and may be whole, but it can't be opened. */
  | { is: 'unreadable'; code: string }
  /** It ends before the last byte that was committed. */
  | { is: 'short' }
  /** `at` is the first bad byte's offset in the file, or that of its block. */
  | { is: 'damaged'; at: number };

/** A fault that the collector has found, and keeps with the segment until the file is restored or repaired. */
export type Damage = Fault & {
  /** Absent until the whole file has been read. */
  lostLines?: number;
};

/** One file that a reader could not wholly read or trust, and a sentence that begins with its name. */
export interface Problem {
  file: string;
  text: string;
}

/** These say nothing about the file: the process is short of something. */
const SHORTAGES = ['EMFILE', 'ENFILE', 'ENOMEM', 'EAGAIN'];
const RESTORE = 'restore the file from a backup, or keep what is left with "nginxpulse-collector verify -repair"';

/** The system's code for why a file can't be opened or read. Any other error is thrown again. */
export function fileErrorCode(error: unknown): string {
  const code = codeOf(error);
  if (code === undefined || !/^E[A-Z]+$/.test(code) || SHORTAGES.includes(code)) throw error;
  return code;
}

export function problemOf(file: string, damage: Damage): Problem {
  const { lostLines } = damage;
  const lines = lostLines === 1 ? '1 line' : `${lostLines} lines`;
  const effect = lostLines
    ? `${lines} of it can't be read`
    : `lines of it may be ${lostLines === 0 ? '' : 'lost or '}wrong`;
  const text =
    damage.is === 'unreadable'
      ? `can't be opened (${damage.code}): check its owner, its permissions and the disk`
      : damage.is === 'missing'
        ? `is missing${lostLines ? `, with its ${lines}` : ''}: ${RESTORE}`
        : `is ${damage.is === 'short' ? 'cut short' : `damaged near byte ${damage.at}`}, so ${effect}: ${RESTORE}`;
  return { file, text: `${file} ${text}` };
}

/** One text for a reply or a status, however many files there are. */
export function reasonOf([first, ...more]: Problem[]): string | undefined {
  if (more.length === 0) return first?.text;
  const others = more.length === 1 ? '1 more file has' : `${more.length} more files have`;
  return `${first?.text}. ${others} faults too: "nginxpulse-collector verify" lists them`;
}
