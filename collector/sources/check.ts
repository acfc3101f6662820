// The part of -check that tries the pull sources and the geo database. It changes nothing.
import { messageOf } from '../../shared/errors.ts';
import { DIGEST_BYTES } from '../../shared/mark.ts';
import { inspect } from '../../shared/tail/inspect.ts';
import { Overlaps } from '../../shared/tail/overlaps.ts';
import type { Config } from '../config/schema.ts';
import type { Sites } from '../config/sites.ts';
import { type PullConfig, pullsOf, type RemoteConfig } from '../config/sources.ts';
import { MmdbLocator } from '../geo/locator.ts';
import { hostKeysIn } from './kinds/host-keys.ts';
import { remoteOf } from './kinds/kinds.ts';
import { filesOf } from './local.ts';
import { Content } from './pull/content.ts';
import { Archived, archivedNotice, FileProblem, newestFirst, problemsOfListing } from './remote.ts';

interface Findings {
  files: { file: string; bytes?: number }[];
  problems: string[];
  notices?: string[];
}

const MAX_SHOWN = 10;

/** Lists the files, and reads the beginning of the newest. */
async function examineRemote(config: Config, source: RemoteConfig): Promise<Findings> {
  const remote = remoteOf(source, config.system.httpSourceTimeout, hostKeysIn(config.system.dataDir, false));
  const access = { remote, compression: source.compression, signal: new AbortController().signal };
  try {
    const listing = await remote.list(access.signal);
    const problems = problemsOfListing(listing);
    const files: Findings['files'] = [];
    const archived = listing.files.filter(({ archive }) => archive === 'archived');
    const others = listing.files.filter(({ archive }) => archive !== 'archived');
    for (const [index, file] of others.sort(newestFirst).entries()) {
      const content = new Content(access, file);
      try {
        if (index < MAX_SHOWN) await content.open(DIGEST_BYTES);
        files.push({ file: file.name, bytes: content.facts.size ?? file.size });
      } catch (error) {
        if (error instanceof Archived) archived.push(file);
        else problems.push(`${file.name}: ${messageOf(error)}`);
        if (!(error instanceof FileProblem)) break;
      } finally {
        content.close();
      }
    }
    const notices = [listing.notice, archived.length > 0 && archivedNotice(archived)].flatMap((text) => text || []);
    return { files, problems, notices };
  } finally {
    remote.close();
  }
}

async function examine(config: Config, siteId: string, source: PullConfig, overlaps: Overlaps): Promise<Findings> {
  if (source.type !== 'local') return examineRemote(config, source);
  const found = await inspect(filesOf(siteId, source), overlaps);
  const problems = [
    ...found.unreadable.map(({ file, error }) => `${file}: ${error}`),
    // A rotation pattern may match nothing yet, as long as there is some file.
    ...(found.files.length > 0 ? [] : found.unmatched.map((path) => `no file matches ${path}: check the path`)),
  ];
  return { files: found.files, problems, notices: found.notes };
}

function shown(lines: string[]): string[] {
  const more = lines.length > MAX_SHOWN ? [`and ${lines.length - MAX_SHOWN} more`] : [];
  return [...lines.slice(0, MAX_SHOWN), ...more].map((line) => `  ${line}`);
}

/** Throws a ConfigError for a geo database that can't be used, as a start would. */
export async function checkSources(config: Config, sites: Sites): Promise<{ lines: string[]; ok: boolean }> {
  const { geoDatabase } = config.system;
  if (geoDatabase) MmdbLocator.open(geoDatabase);
  const overlaps = new Overlaps();
  const results = await Promise.all(
    sites.all.flatMap((site) =>
      pullsOf(site.sources).map(async (source) => {
        const failed = (error: unknown): Findings => ({ files: [], problems: [messageOf(error)] });
        const { files, problems, notices = [] } = await examine(config, site.id, source, overlaps).catch(failed);
        const lines = [
          `Source ${source.id} of ${site.id}: ${files.length} ${files.length === 1 ? 'file' : 'files'}`,
          ...shown(files.map(({ file, bytes }) => (bytes === undefined ? file : `${file} (${bytes} bytes)`))),
          ...shown(notices.map((notice) => `Note: ${notice}`)),
          ...shown(problems.map((problem) => `Problem: ${problem}`)),
        ];
        return { lines, ok: problems.length === 0 };
      }),
    ),
  );
  return {
    lines: [...results.flatMap(({ lines }) => lines), ...(geoDatabase ? [`Geo: ${geoDatabase}`] : [])],
    ok: results.every(({ ok }) => ok),
  };
}
