// Why a file or folder can't be read, with the remedy.
import { codeOf, messageOf } from '../errors.ts';

const REMEDIES: Record<string, string> = {
  EACCES: 'no permission; let this user read it, as by adding the user to the group that owns it (often adm)',
  EPERM: 'no permission; let this user read it',
  EMFILE: 'too many open files; raise the limit (LimitNOFILE, ulimit -n)',
  ELOOP: 'its symbolic links form a loop; point them at a file',
};

/** The file went away between two looks, which is no fault. */
export function isAbsence(error: unknown): boolean {
  return codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR';
}

export function explain(error: unknown): string {
  return REMEDIES[codeOf(error) ?? ''] ?? messageOf(error);
}
