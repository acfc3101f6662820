// Reads a whole store, and names each file that is damaged or missing. A collector may be writing to it meanwhile.
import { existsSync } from 'node:fs';
import { formatPath } from '../format.ts';
import { journalPath } from '../journal.ts';
import { pathOf, type Segment } from '../segment.ts';
import type { StoreView } from '../store-view.ts';
import { examine, type Step } from './examine.ts';
import { type Problem, problemOf } from './fault.ts';

export interface Finding extends Problem {
  /** What the collector should look at, and a repair mend. */
  subject?: number | 'journal';
}

function* findingsBeside({
  dataDir,
  id,
  journalProblem,
  damagedEntries,
  deleted,
  clashing,
}: StoreView): Iterable<Finding> {
  const about = (file: string, fault: string): Problem => ({ file, text: `${file} ${fault}` });
  const anew = 'the collector writes it again, and no record is lost';
  if (!id)
    yield {
      ...about(formatPath(dataDir), `is ${existsSync(formatPath(dataDir)) ? 'damaged' : 'missing'}: ${anew}`),
      subject: 'journal',
    };
  if (journalProblem) yield { ...journalProblem, subject: 'journal' };
  else if (damagedEntries > 0)
    yield { ...about(journalPath(dataDir), `has ${damagedEntries} damaged entries: ${anew}`), subject: 'journal' };
  for (const segment of deleted) {
    const remedy = 'if that was not meant, restore the folder from a backup';
    yield { ...about(pathOf(dataDir, segment), `is missing with its day's folder: ${remedy}`), subject: 'journal' };
  }
  for (const file of clashing)
    yield about(file, 'has the number of another segment, so it is not read: give it an unused number');
}

async function findingIn(store: StoreView, known: Segment, step: Step): Promise<Finding | undefined> {
  const { segment, twin } = await examine(store.dataDir, known, { known, mayGrow: true, step });
  const bad = segment.damage ? segment : twin;
  // A file that goes while it is sealed or removed is no fault.
  if (!bad?.damage || (bad.damage.is === 'missing' && (bad === twin || store.isRemoved(known)))) return undefined;
  return { ...problemOf(pathOf(store.dataDir, bad), bad.damage), subject: known.id };
}

export async function* verify(store: StoreView, step: Step): AsyncGenerator<Finding> {
  yield* findingsBeside(store);
  for (const segment of [...store.segments.values()].sort((a, b) => a.id - b.id)) {
    const finding = await findingIn(store, segment, step);
    if (finding) yield finding;
  }
}
