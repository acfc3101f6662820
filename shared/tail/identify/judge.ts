// Takes the files with no stream through the four passes: gathers the evidence, asks the rules, applies the verdict.
import { ListMap } from '../../list-map.ts';
import { byAge } from '../find/names.ts';
import type { PollContext } from '../state/poll-context.ts';
import { applyVerdict } from './apply.ts';
import type { Candidate } from './candidate.ts';
import { DetachedStreams, hasNoListedFile, matchOf, type Pair } from './detached-streams.ts';
import type { Evidence } from './evidence.ts';
import { FollowedFiles } from './followed-files.ts';
import { rank } from './ranking.ts';
import { type Pass, RULES } from './rules.ts';
import { decide } from './verdict.ts';

export async function judge(candidates: Candidate[], context: PollContext): Promise<void> {
  const { checkpoint, phase, mayWait, now } = context;
  const undecided = new Set(candidates.toSorted(originalsFirst));
  /** A file that can't be read gets no verdict in this poll. */
  const attempt = async (candidate: Candidate, step: (candidate: Candidate) => Promise<void>): Promise<void> => {
    if (undecided.has(candidate) && !(await candidate.file.attempt(() => step(candidate)))) undecided.delete(candidate);
  };
  const forEach = async (step: (candidate: Candidate) => Promise<void>): Promise<void> => {
    for (const candidate of undecided) await attempt(candidate, step);
  };
  const ask = async (pass: Pass, candidate: Candidate, pairs: Pair[], more?: Partial<Evidence>): Promise<void> => {
    const matches = pairs.map((pair) => matchOf(pair, now));
    const evidence = { phase, mayWait, firstStartAt: checkpoint.firstStartAt, file: candidate.facts, matches, ...more };
    const rules = RULES.filter((rule) => rule.pass <= pass);
    const decision = decide(rules, evidence);
    if (!decision) return;
    undecided.delete(candidate);
    await applyVerdict(decision.verdict, candidate, context);
  };

  const detached = new DetachedStreams(checkpoint.streams.values());
  await forEach(async (candidate) => ask(1, candidate, await detached.pairByInode(candidate)));

  const pairs: Pair[] = [];
  await forEach(async (candidate) => void pairs.push(...(await detached.pairByContent(candidate))));
  const pairsOf = new ListMap<Candidate, Pair>();
  for (const pair of rank(pairs)) {
    pairsOf.add(pair.candidate, pair);
    if (hasNoListedFile(pair.stream)) await attempt(pair.candidate, (candidate) => ask(2, candidate, [pair]));
  }

  const followed = new FollowedFiles(context);
  for (const pass of [3, 4] as const) {
    await forEach(async (candidate) => {
      const isKnownArchive = await isArchive(candidate, context);
      const originals = isKnownArchive ? [] : await followed.originalsOf(candidate);
      const siblings = pass === 4 ? followed.siblingsOf(candidate.file) : undefined;
      const inNoFile = pairsOf.get(candidate).filter(({ stream }) => !stream.file);
      await ask(pass, candidate, inNoFile, { isKnownArchive, originals, siblings });
      if (candidate.file.isFollowed) followed.add(candidate.file);
    });
  }
}

/** The files that servers write to, then plain files, then gzips, and each kind from its oldest file on. */
function originalsFirst({ file: a }: Candidate, { file: b }: Candidate): number {
  return Number(b.isCurrent) - Number(a.isCurrent) || Number(a.isPacked) - Number(b.isPacked) || byAge(a, b);
}

async function isArchive(candidate: Candidate, { checkpoint }: PollContext): Promise<boolean> {
  const { role, path, liveName, matchedAs } = candidate.file;
  const hadLiveName = matchedAs === liveName || (role !== 'other' && path === liveName);
  return !hadLiveName && checkpoint.archives.has(await candidate.contentKey());
}
