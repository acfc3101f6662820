// What a sender is told when the store can't take its lines.
import { codeOf, messageOf } from '../../shared/errors.ts';
import { StoreMoved } from './location.ts';

/** A commit failed, and nothing of it was stored. Trying again is safe. */
export class StoreFailure extends Error {
  constructor(cause: unknown) {
    const full = ['ENOSPC', 'EDQUOT'].includes(codeOf(cause) ?? '');
    const reason = full
      ? "the collector's disk is full: free some space, or set system.maxStoreBytes"
      : cause instanceof StoreMoved
        ? cause.message
        : `the collector can't write to its store (${codeOf(cause) ?? messageOf(cause)}): check its disk and the permissions of system.dataDir`;
    super(`${reason}. Ingest resumes by itself, and nothing is lost while senders keep trying`, { cause });
  }
}
