// One poll: finds the files, checks that each still holds its stream, and places those that hold none.

import { Finder } from '../find/finder.ts';
import { byAge } from '../find/names.ts';
import { RECENT_BYTES, type TailerOptions } from '../options.ts';
import { explain, isAbsence } from '../problems.ts';
import type { LogFile } from '../read/log-file.ts';
import type { Memory } from '../state/checkpoint.ts';
import { Files } from '../state/file-table.ts';
import type { Stream } from '../state/stream.ts';
import { Candidate } from './candidate.ts';
import { addTo } from './detached-streams.ts';
import { Newcomers } from './identify.ts';

/** A file that lost its name stays open this long after its last line, for a writer that has not reopened yet. */
const HOLD_MS = 60_000;
/** A file that was given a name of no known kind is looked at for this long after its last line. */
const FOLLOW_MS = 86_400_000;

export class Tracker {
  readonly finder: Finder;
  readonly files: Files;
  private archivesBefore: number;
  private isFirstPoll = true;

  constructor(
    private readonly options: TailerOptions,
    private readonly memory: Memory,
  ) {
    this.finder = new Finder(options.paths, options.compression !== undefined);
    this.files = new Files(options.budget);
    this.archivesBefore = memory.isNew ? Number.POSITIVE_INFINITY : 0;
  }

  get since(): number {
    return this.memory.since;
  }

  async poll(now: number, hurry: boolean): Promise<void> {
    const { finder, files, memory } = this;
    const sightings = finder.find();
    const found = new Set(sightings.map(({ path, target }) => target ?? path));
    for (const { state } of memory.streams.values()) {
      const strayed = state.path !== undefined && !found.has(state.path) && finder.covers(state.name);
      const sighting = strayed && finder.other(state.path as string);
      if (sighting) sightings.push(sighting);
    }
    files.renew(sightings, now);
    for (const file of files.all) {
      if (this.isFirstPoll) file.changedAt = Math.min(now, file.mtime);
      if (this.isFirstPoll && memory.isNew && file.owedAs) file.start = this.startOf(file);
      if (file.isLive || file.worth > 0) file.hold();
      if (file.stream && file.stream.verified !== file.version) await this.attempt(file, () => this.verify(file, now));
    }

    const sought = [...memory.streams.values()].filter((stream) => stream.unsought || stream.file?.justUnlisted);
    let changed = await this.placeNewcomers(sought, now, hurry);
    const missing = [...memory.streams.values()].filter(
      ({ file, name, unsought, missingSince }) =>
        (file ? file.justUnlisted : unsought || missingSince) && finder.covers(name),
    );
    if (missing.length > 0) {
      files.add(finder.around(missing.flatMap(({ name, state }) => [name, state.path ?? name])), now);
      changed = (await this.placeNewcomers([], now, hurry)) || changed;
    }
    for (const stream of sought) {
      stream.unsought = false;
      if (!stream.file) stream.missingSince ??= now;
    }
    if (changed || sought.length > 0) this.link();
    this.tidy(now);
    this.isFirstPoll = false;
    this.archivesBefore = 0;
  }

  /** It was no first start after all: what was taken for an archive, or cut to its end, is looked at again. */
  reconsider(): void {
    this.archivesBefore = this.memory.since;
    for (const file of this.files.all) file.start = undefined;
  }

  private startOf({ size }: LogFile): LogFile['start'] {
    const { initialTailBytes = size, recentFirst } = this.options;
    if (initialTailBytes < size) return { offset: size - initialTailBytes };
    return recentFirst && size > 2 * RECENT_BYTES ? { offset: size - RECENT_BYTES, owesEarlier: true } : undefined;
  }

  private async verify(file: LogFile, now: number): Promise<void> {
    const stream = file.stream as Stream;
    const { bytes } = await file.opening(this.options.compression);
    const likeness = await new Candidate(file, bytes).likeness(stream);
    this.memory.isDirty = true;
    if (likeness === 'unfinished') return;
    if (stream.isWeak) stream.weakAt = now;
    if (likeness === 'holds' && !stream.wasTruncatedIn(file)) return stream.attach(file, bytes);
    stream.detach(now);
    file.owedAs = file.role === 'matched' ? file.path : undefined;
  }

  /** Gives whether any file has a stream now that had none. */
  private async placeNewcomers(sought: Stream[], now: number, hurry: boolean): Promise<boolean> {
    const { finder, memory, archivesBefore } = this;
    const families = new Set(sought.map(({ name }) => finder.familyOf(name)));
    for (const file of this.files.all) if (file.foundAt === now && file.isLive) families.add(file.family);
    const candidates: Candidate[] = [];
    for (const file of this.files.all) {
      if (file.standing === 'left' && (families.has(file.family) || archivesBefore > 0)) file.standing = 'open';
      if (file.standing !== 'open' || (file.size === 0 && !file.owedAs)) continue;
      await this.attempt(file, async () => {
        const { bytes, damage } = await file.opening(this.options.compression);
        if (damage && file.owedAs) file.error = damage;
        if (bytes.length > 0 && !damage) candidates.push(new Candidate(file, bytes));
        else if (!damage) file.standing = 'left';
      });
    }
    if (candidates.length === 0) return false;
    const attempt = this.attempt.bind(this);
    const { recentFirst } = this.options;
    const newcomers = new Newcomers({ memory, finder, now, archivesBefore, hurry, recentFirst, attempt });
    await newcomers.place(candidates, this.files.all);
    const placed = candidates.filter(({ file }) => file.stream);
    for (const { file } of placed) if (file.worth > 0) file.hold();
    memory.isDirty ||= placed.length > 0;
    return placed.length > 0;
  }

  private async attempt(file: LogFile, step: () => Promise<void>): Promise<void> {
    try {
      file.error = undefined;
      await step();
    } catch (error) {
      if (!isAbsence(error)) file.error = explain(error);
    }
  }

  /** Puts the lives of each name in order. */
  private link(): void {
    const byFamily = new Map<string, LogFile[]>();
    for (const file of this.files.all) if (file.stream) addTo(byFamily, this.finder.familyOf(file.stream.name), file);
    for (const [family, files] of byFamily) {
      const isCurrent = (file: LogFile): number => Number(file.isLive && file.path === family);
      files.sort((a, b) => isCurrent(a) - isCurrent(b) || byAge(a, b));
      for (const [index, { stream }] of files.entries()) (stream as Stream).previous = files[index - 1]?.stream;
    }
  }

  /** Lets go of what is read to its end and has gone quiet. */
  private tidy(now: number): void {
    for (const file of this.files.all) {
      const { stream } = file;
      file.justUnlisted = false;
      if (stream && file.listed) stream.state.path = file.target ?? file.path;
      if (file.isLive) continue;
      file.isFrozen = !file.listed && !this.finder.covers(stream?.name ?? file.owedAs ?? '');
      if (stream ? !stream.isDone : file.isPending) continue;
      const quiet = now - file.changedAt;
      if (file.listed ? file.role === 'other' && quiet > FOLLOW_MS : file.isFrozen || quiet > HOLD_MS) {
        this.files.drop(file, now);
        // All that it may lack is zeros at the end.
        if (stream) stream.state.seen = stream.next.offset;
        if (stream && file.listed) Object.assign(stream, { unsought: false, missingSince: 0 });
      } else if (file.listed && (!(stream || file.owedAs) || quiet > HOLD_MS)) file.close();
    }
  }
}
