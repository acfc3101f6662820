// The part of -check that tries the pull sources and the geo database. It changes nothing.
import { messageOf } from '../../shared/errors.ts';
import { inspect } from '../../shared/tail/inspect.ts';
import type { Config } from '../config/schema.ts';
import { MmdbLocator } from '../geo/locator.ts';
import type { Sites } from '../sites.ts';
import { type PullConfig, pullsOf } from './config.ts';
import { pathsOf, problemsOf } from './local.ts';

interface Findings {
  files: { file: string; bytes?: number }[];
  problems: string[];
}

const MAX_SHOWN = 10;

async function examine(source: PullConfig): Promise<Findings> {
  if (source.type !== 'local') throw new Error(`sources of type ${source.type} are not built yet`);
  const found = await inspect(pathsOf(source), source.compression);
  return { files: found.files, problems: problemsOf(found.files.length, found) };
}

function shown(lines: string[]): string[] {
  const more = lines.length > MAX_SHOWN ? [`and ${lines.length - MAX_SHOWN} more`] : [];
  return [...lines.slice(0, MAX_SHOWN), ...more].map((line) => `  ${line}`);
}

/** Throws a ConfigError for a geo database that can't be used, as a start would. */
export async function checkSources(config: Config, sites: Sites): Promise<{ lines: string[]; ok: boolean }> {
  const { geoDatabase } = config.system;
  if (geoDatabase) MmdbLocator.open(geoDatabase);
  const results = await Promise.all(
    sites.all.flatMap((site) =>
      pullsOf(site.sources).map(async (source) => {
        const failed = (error: unknown): Findings => ({ files: [], problems: [messageOf(error)] });
        const { files, problems } = await examine(source).catch(failed);
        const lines = [
          `Source ${source.id} of ${site.id}: ${files.length} ${files.length === 1 ? 'file' : 'files'}`,
          ...shown(files.map(({ file, bytes }) => (bytes === undefined ? file : `${file} (${bytes} bytes)`))),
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
