// Decides what each file with no stream is: a known stream's new home, a copy, an archive, another log, or a new stream.

import type { Finder } from '../find/finder.ts';
import { byAge, shapeOf } from '../find/names.ts';
import type { TailerOptions } from '../options.ts';
import { NO_BYTES, type Position, positionAt } from '../read/content.ts';
import { encoded, encodingOf } from '../read/lines.ts';
import type { LogFile } from '../read/log-file.ts';
import { lineStart } from '../read/scan.ts';
import type { Memory } from '../state/checkpoint.ts';
import { newStreamId, type Stream } from '../state/stream.ts';
import type { Candidate } from './candidate.ts';
import { addTo, attachBest, dropBeaten, isRotationOf, type Match, Seekers } from './detached-streams.ts';
import { COPY_LAG_MS, COPY_WAIT_MS, copyVerdict } from './followed-files.ts';

/** Of the many files that may begin with one header line, so many are compared. */
const MAX_ALIKE = 16;

export interface Occasion extends Pick<TailerOptions, 'recentFirst'> {
  memory: Memory;
  finder: Finder;
  now: number;
  /** Siblings last written before this are archives, whatever else speaks for them. */
  archivesBefore: number;
  /** There will be no later poll, so nothing waits for one. */
  hurry: boolean;
  /** Runs a step for one file, so that its failure holds up no other. */
  attempt(file: LogFile, step: () => Promise<void>): Promise<void>;
}

export class Newcomers {
  private readonly byLead = new Map<string, LogFile[]>();
  private readonly byFamily = new Map<string, LogFile[]>();
  private readonly byShape = new Map<string, Stream[]>();

  constructor(private readonly occasion: Occasion) {}

  async place(candidates: Candidate[], files: Iterable<LogFile>): Promise<void> {
    const { memory, archivesBefore } = this.occasion;
    const seekers = new Seekers(memory.streams.values());
    const matches = new Map<Candidate, Match[]>();
    const each = async (step: (candidate: Candidate) => Promise<void>): Promise<void> => {
      for (const c of candidates)
        if (!c.file.stream && !c.file.error) await this.occasion.attempt(c.file, () => step(c));
    };

    await each((candidate) => seekers.attachByInode(candidate));
    await each(async (candidate) => void matches.set(candidate, await seekers.matchesOf(candidate)));
    dropBeaten(matches);
    // A weak stream needs more than its digests, and gzip keeps a file's time.
    const isSure = ({ stream, candidate: { file }, likeness }: Match): boolean =>
      likeness === 'holds' &&
      (!stream.isWeak || (file.isGzip && Math.abs(file.mtime - stream.state.trace.mtime) < 0.5));
    attachBest([...matches.values()].flat().filter(isSure));

    for (const file of files) if (file.stream || file.isLive) this.index(file);
    if (candidates.some(({ file }) => !file.stream && !file.owedAs)) {
      for (const stream of memory.streams.values()) addTo(this.byShape, shapeOf(stream.name), stream);
    }
    // Live files go first, since the others may be their copies.
    const isLive = ({ file }: Candidate): number => Number(file.isLive && file.path === file.family);
    candidates.sort(
      (a, b) => isLive(b) - isLive(a) || Number(a.file.isGzip) - Number(b.file.isGzip) || byAge(a.file, b.file),
    );
    const unknown = new Set<Candidate>();
    await each(async (candidate) => {
      if (await this.isExplained(candidate, matches.get(candidate) ?? [])) return;
      if (candidate.file.owedAs) await this.begin(candidate, candidate.file.owedAs);
      else unknown.add(candidate);
    });
    await each(async (candidate) => {
      if (!unknown.has(candidate) || (await this.isExplained(candidate, []))) return;
      const name = this.rotatedFrom(candidate.file);
      if (name) return this.begin(candidate, name);
      candidate.file.standing = 'left';
      // A recent one with no live file beside it is looked at again when that appears.
      const { role, mtime, family } = candidate.file;
      const isSettled = mtime < Math.max(memory.since, archivesBefore) || this.byFamily.has(family);
      if (role === 'rotated' && isSettled) memory.leave(await candidate.contentKey());
    });
  }

  /** Whether it is known content, or has to wait. */
  private async isExplained(candidate: Candidate, matches: Match[]): Promise<boolean> {
    const { memory, now, hurry } = this.occasion;
    const { file, lead } = candidate;
    const isAside = file.path !== file.family || file.role === 'other';
    const leave = async (): Promise<true> => {
      memory.leave(await candidate.contentKey());
      file.standing = 'left';
      return true;
    };
    if (isAside && file.owedAs !== file.family && memory.isLeft(await candidate.contentKey())) return leave();

    const originals = new Set([
      ...(this.byFamily.get(file.family) ?? []).filter((other) => other.isLive).slice(0, MAX_ALIKE),
      ...(this.byLead.get(lead.sum) ?? []).slice(-MAX_ALIKE),
    ]);
    const verdict = await copyVerdict(candidate, [...originals], now);
    if (verdict === 'copy') file.standing = 'left';
    if (verdict && !(verdict === 'hesitant' && (hurry || !file.owedAs))) return true;

    const open = matches.filter(({ stream }) => !stream.file);
    // A file that was seen under the live name is no copy.
    const mayBeCopyOf = (stream: Stream): boolean => isRotationOf(file, stream) && file.owedAs !== stream.name;
    // Until the receipts have come, the copy may yet be needed.
    const leaveFor = ({ next, state }: Stream): Promise<true> | true => next.offset > state.committed.offset || leave();
    const holders = open.filter(({ likeness }) => likeness === 'holds');
    // It is no rest of a weak stream if it is older than that, or was written in the lifetime of one that begins alike.
    const isOlder = holders.every(({ stream }) => file.mtime < stream.state.trace.mtime);
    for (const { stream, likeness } of open) {
      const { foundAt, trace } = stream.state;
      const wasCompared = file.copyOf?.stream === stream && file.copyOf.version === file.version;
      const hasItsHead = stream.next.mark.head.length > lead.length && !candidate.endsWithinHeadOf(stream);
      const fits = file.mtime <= trace.mtime && (isOlder || wasCompared || hasItsHead || foundAt <= file.mtime);
      if (likeness === 'short' && mayBeCopyOf(stream) && fits) return leaveFor(stream);
    }
    attachBest(holders);
    if (file.stream) {
      this.index(file);
      return true;
    }
    for (const { stream, likeness } of open) {
      if (likeness === 'unfinished') return true;
      // Lines were written and read between the copy and the truncation, so the copy has nothing new.
      // A file too small for the stream's head shares just a first line with it for certain, and is copied in no time.
      const lag = candidate.endsWithinHeadOf(stream) ? 0 : COPY_LAG_MS;
      if (mayBeCopyOf(stream) && file.mtime <= stream.state.trace.mtime + lag) return leaveFor(stream);
      // It may be being written again from its beginning, as `cp` and `scp` do.
      if (!hurry && file.owedAs && now - (stream.missingSince ?? 0) < COPY_WAIT_MS) return true;
    }
    return false;
  }

  /** The live name of a file that was rotated without ever being seen under it. */
  private rotatedFrom(file: LogFile): string | undefined {
    const { memory, archivesBefore } = this.occasion;
    if (file.mtime < archivesBefore) return undefined;
    const isRecent = file.mtime >= memory.since;
    const follows = (other: LogFile): boolean => !other.isLive && other.listed && byAge(other, file) < 0;
    if (file.role === 'other') {
      // Another log could have this name, unless a known stream was given one of the same series.
      const shape = shapeOf(file.path);
      const known = [...memory.streams.values()].find(
        (s) =>
          s.file &&
          follows(s.file) &&
          shapeOf(s.file.path) === shape &&
          (shape.includes('<date>') || isRotationOf(file, s)),
      );
      return isRecent && shape.includes('<') ? known?.name : undefined;
    }

    const family = this.byFamily.get(file.family) ?? [];
    if (!isRecent && !family.some(follows)) return undefined;
    if (!file.isGzip) return file.family;
    // A gzip is read only where a rotation explains it: not beside a live file whose stream just goes on.
    const live = family.find(({ isLive, path }) => isLive && path === file.family)?.stream;
    const goesOn =
      live && !live.isWeak && Math.max(live.state.foundAt, live.weakAt) < Math.min(file.mtime, file.foundAt);
    return !goesOn && (family.length > 0 || this.byShape.has(shapeOf(file.family))) ? file.family : undefined;
  }

  private async begin({ file, opening, lead }: Candidate, name: string): Promise<void> {
    const { memory, now, recentFirst } = this.occasion;
    const { offset = 0, owesEarlier } = file.start ?? {};
    const encoding = encodingOf(opening);
    const newline = encoded('\n', encoding);
    const fits = recentFirst && ((line: Buffer): boolean => recentFirst.beginsEvent(line, encoding));
    const origin = offset > 0 && offset <= file.size && !file.isGzip ? await lineStart(file, offset, newline, fits) : 0;
    const committed: Position = origin
      ? await positionAt(file, origin)
      : { offset: 0, mark: { head: lead, tail: NO_BYTES } };
    const { inode, birth, size, mtime } = file;
    const state = { id: newStreamId(), name, committed, origin, lead, seen: 0, trace: { inode, birth, size, mtime } };
    const stream = memory.add({ ...state, foundAt: now, owesEarlier: (origin > 0 && owesEarlier) || undefined });
    file.start = undefined;
    stream.unknown = true;
    stream.attach(file, opening);
    if (stream.state.owesEarlier) stream.makeEarlier();
    this.index(file);
  }

  private index(file: LogFile): void {
    const { stream } = file;
    const family = stream ? this.occasion.finder.familyOf(stream.name) : file.family;
    if (stream) addTo(this.byLead, stream.state.lead.sum, file);
    addTo(this.byFamily, family, file);
  }
}
