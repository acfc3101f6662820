// Takes the files with no stream through the four passes: gathers the evidence, asks the rules, applies the verdict.
import { ListMap } from '../../list-map.ts';
import { byAge } from '../find/names.ts';
import type { PollContext } from '../state/poll-context.ts';
import { applyVerdict } from './apply.ts';
import type { Candidate } from './candidate.ts';
import { DetachedStreams, isDetached, isInStrayCopy, matchOf, type Pair } from './detached-streams.ts';
import type { Evidence } from './evidence.ts';
import { FollowedFiles } from './followed-files.ts';
import { rank } from './ranking.ts';
import { type Pass, RULES } from './rules.ts';
import { decide } from './verdict.ts';

export async function judge(candidates: Candidate[], context: PollContext): Promise<void> {
  const { options, checkpoint, phase, mayWait, now } = context;
  const route = {
    phase,
    mayWait,
    partialLineTimeoutMs: options.partialLineTimeoutMs,
    firstStartAt: checkpoint.firstStartAt,
  };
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
    const evidence = { ...route, file: candidate.facts, matches, ...more };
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
  const filesBefore = new Map(pairs.map(({ stream }) => [stream, stream.file]));
  const pairsOf = new ListMap<Candidate, Pair>();
  for (const pair of rank(pairs)) {
    pairsOf.add(pair.candidate, pair);
    // A stream that has moved in this pass was compared with this file before the move.
    if (isDetached(pair.stream) && pair.stream.file === filesBefore.get(pair.stream))
      await attempt(pair.candidate, (candidate) => ask(2, candidate, [pair]));
  }

  const followed = new FollowedFiles(context, undecided);
  for (const pass of [3, 4] as const) {
    await forEach(async (candidate) => {
      const isKnownArchive = await isArchive(candidate, context);
      const originals = isKnownArchive ? [] : await followed.originalsOf(candidate);
      const siblings = pass === 4 ? followed.siblingsOf(candidate.file) : undefined;
      const open = pairsOf
        .get(candidate)
        .filter(({ stream, likeness }) => !stream.file || (likeness !== 'same' && isInStrayCopy(stream)));
      await ask(pass, candidate, open, { isKnownArchive, originals, siblings });
      if (candidate.file.isFollowed) followed.add(candidate.file);
    });
  }
}

/** The files that servers write to, then plain files, then packed ones, and each kind from its oldest file on. */
function originalsFirst({ file: a }: Candidate, { file: b }: Candidate): number {
  return Number(b.isCurrent) - Number(a.isCurrent) || Number(a.isPacked) - Number(b.isPacked) || byAge(a, b);
}

async function isArchive(candidate: Candidate, { checkpoint }: PollContext): Promise<boolean> {
  const { role, path, liveName, matchedAs } = candidate.file;
  const hadLiveName = matchedAs === liveName || (role !== 'other' && path === liveName);
  return !hadLiveName && candidate.isAmong(checkpoint.archives);
}
