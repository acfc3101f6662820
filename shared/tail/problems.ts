// Why a file or folder can't be read, with the remedy.
import { codeOf, messageOf } from '../errors.ts';

export interface Unreadable {
  file: string;
  /** The cause and the remedy. */
  error: string;
}

const REMEDIES: Record<string, string> = {
  EACCES: 'no permission; let this user read it, as by adding the user to the group that owns it (often adm)',
  EPERM: 'no permission; let this user read it',
  EMFILE: 'too many open files; raise the limit (LimitNOFILE, ulimit -n)',
  ELOOP: 'its symbolic links form a loop; point them at a file',
};

/** Whether the error only says that the file is not there any more, which is no fault. */
export function isAbsence(error: unknown): boolean {
  return codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR';
}

export function explain(error: unknown): string {
  return REMEDIES[codeOf(error) ?? ''] ?? messageOf(error);
}
