// Turns the destination of an `access_log` or `error_log` into a file or a glob, or says why it is neither.
import { dirname, isAbsolute, resolve } from 'node:path';
import type { ConfigFiles } from './config-files.ts';
import type { Found, ServerLog } from './found.ts';
import { type Build, buildOf } from './nginx-build.ts';

export type LogPath = Pick<ServerLog, 'path' | 'isGlob'>;

const VARIABLES = /(?:\$\{\w+\}|\$\w+)+/g;

export class NginxPaths {
  private build?: Build;

  constructor(
    private readonly config: string,
    private readonly files: ConfigFiles,
    private readonly found: Found,
  ) {}

  /** Only an access log's path may have variables. */
  async of(written: string, place: string, mayHaveVariables: boolean): Promise<LogPath | undefined> {
    const { found } = this;
    if (written.startsWith('syslog:')) return void found.tellOfSyslog(written.replace(/,.*/s, ''), place);
    if (written === 'stderr') return void found.tellOfStream(written, place);
    // A buffer in memory is for a debugger.
    if (written.startsWith('memory:') || found.isDevice(written, place)) return undefined;
    const glob = mayHaveVariables ? written.replace(VARIABLES, '*') : written;
    const isGlob = glob !== written;
    // A variable at the start may be any folder, and `..` after a variable may lead to any.
    if (isGlob && /^\/?\*|\*.*\/\.\.\//.test(glob)) {
      const remedy = 'put its files in "paths", or begin that path with a fixed folder';
      return void found.tell(
        'unfollowed',
        place,
        `the folder of ${written} depends on a variable, so it can't be followed: ${remedy}`,
      );
    }
    const path = isAbsolute(glob) ? resolve(glob) : await this.belowPrefix(glob, place);
    return path === undefined ? undefined : { path, isGlob };
  }

  /** nginx creates the file at its start, so the one that is there is the one in use. */
  async ofDefault(directive: 'access_log' | 'error_log'): Promise<LogPath | undefined> {
    const { prefixes, accessLogs, errorLogs } = await this.theBuild();
    for (const written of directive === 'access_log' ? accessLogs : errorLogs) {
      if (written === 'stderr') break;
      for (const path of new Set(prefixes.map((prefix) => resolve(prefix, written)))) {
        if (await this.files.kindOf(path)) return { path };
      }
    }
    const block = directive === 'access_log' ? 'the http block' : 'the top of the config';
    const fact = `with no ${directive} at ${block}, nginx uses its default, which is no file that could be found`;
    return void this.found.tell('assumed', this.config, `${fact}: to have those lines sent, add an ${directive} there`);
  }

  private async theBuild(): Promise<Build> {
    this.build ??= await buildOf(this.config, this.files);
    return this.build;
  }

  /** The prefix is the first candidate that has the file, or else the first that has its folder. */
  private async belowPrefix(relative: string, place: string): Promise<string | undefined> {
    const { prefixes } = await this.theBuild();
    const fixedPart = relative.includes('*') ? dirname(relative.replace(/\*.*/s, 'name')) : relative;
    for (const sought of [fixedPart, dirname(fixedPart)].filter((path, index) => path !== '.' || index === 0)) {
      for (const prefix of prefixes)
        if (await this.files.kindOf(resolve(prefix, sought))) return resolve(prefix, relative);
    }
    const fact = `${relative} is in none of the folders that may be nginx's prefix (${[...new Set(prefixes)].join(', ')})`;
    return void this.found.tell('unfollowed', place, `${fact}: write its whole path in nginx's config`);
  }
}
