// Finds the logs in nginx's config: which files each server writes, and in which format.

import { dirname, resolve } from 'node:path';
import { NGINX_COMBINED, quoted } from '../../shared/directive-text.ts';
import type { ConfigFiles } from './config-files.ts';
import { BrokenConfig, type Found, type LogUse } from './found.ts';
import { NginxPaths } from './nginx-paths.ts';
import { type Directive, parseNginx } from './nginx-syntax.ts';

/** nginx has no limit, and crashes on a file that includes itself. */
const MAX_INCLUDE_DEPTH = 32;
/** With the includes put in their places. */
const MAX_DIRECTIVES = 500_000;
const ACCESS_LOG_PARAMETER = /^(?:buffer=|flush=|if=|gzip(?:=|$))/;

type Log = Omit<LogUse, 'names'>;
/** By their names. */
type Formats = Map<string, Pick<Log, 'format' | 'formatPlace'>>;

const named = (block: Directive[], name: string): Directive[] => block.filter((each) => each.name === name);
const blocksIn = (block: Directive[]): Directive[][] => block.flatMap((each) => (each.block ? [each.block] : []));

/** The directive for the collector. The format's name stays on this machine. */
const formatOf = (strings: string[], escaping: string[] = []): string =>
  `${['log_format', 'format', ...escaping, ...strings.map(quoted)].join(' ')};`;

class NginxConfig {
  private readonly paths: NginxPaths;
  private readonly parsed = new Map<string, Directive[]>();
  private directiveCount = 0;

  constructor(
    private readonly path: string,
    private readonly files: ConfigFiles,
    private readonly found: Found,
  ) {
    this.paths = new NginxPaths(path, files, found);
  }

  async read(text: string): Promise<void> {
    const main = await this.withIncludes(parseNginx(text, this.path), 0);
    const misplaced = main.find(({ name }) => !['http', 'stream', 'mail', 'error_log'].includes(name));
    if (misplaced) {
      const remedy = "serverConfig must be nginx's main config, such as /etc/nginx/nginx.conf";
      throw new BrokenConfig(`${misplaced.place}: ${misplaced.name} stands outside of an http block: ${remedy}`);
    }
    // The main error log also has the lines of nginx itself, so it belongs to no server.
    this.add((await this.errorLogs(main)) ?? (await this.defaultLog('error_log')), []);
    for (const { name, block } of main) if (block) await this.readModule(name, block);
  }

  /** Relative includes start at the main config's folder. */
  private async withIncludes(directives: Directive[], depth: number): Promise<Directive[]> {
    const all: Directive[] = [];
    for (const directive of directives) {
      const { name, args, place, block } = directive;
      if (++this.directiveCount > MAX_DIRECTIVES) throw new BrokenConfig(`${place}: the config is too large to read`);
      if (name !== 'include') {
        all.push(block ? { ...directive, block: await this.withIncludes(block, depth) } : directive);
        continue;
      }
      const [pattern = '', ...more] = args;
      if (!pattern || more.length > 0) throw new BrokenConfig(`${place}: include takes one path: a ; may be missing`);
      if (depth >= MAX_INCLUDE_DEPTH) throw new BrokenConfig(`${place}: this file includes itself`);
      for (const file of await this.files.expand(resolve(dirname(this.path), pattern), place, this.found)) {
        const inside = this.parsed.get(file) ?? parseNginx(await this.files.readInclude(file, place, this.found), file);
        this.parsed.set(file, inside);
        for (const each of await this.withIncludes(inside, depth + 1)) all.push(each);
      }
    }
    return all;
  }

  /** An `http`, `stream` or `mail` block. A level that names no log of a kind has those of the level above. */
  private async readModule(module: string, block: Directive[]): Promise<void> {
    const formats = formatsIn(module, block);
    const shared = { access: await this.accessLogs(block, formats), error: await this.errorLogs(block) };
    const used = new Set<Log[] | undefined>();
    const addInner = async (outer: Directive[], names: string[]): Promise<void> => {
      for (const inner of blocksIn(outer)) {
        this.add(await this.accessLogs(inner, formats), names);
        this.add(await this.errorLogs(inner), names);
        await addInner(inner, names);
      }
    };
    for (const { block: server = [] } of named(block, 'server')) {
      const names = module === 'http' ? named(server, 'server_name').flatMap(({ args }) => args) : [];
      const own = await this.accessLogs(server, formats);
      if (!own && module === 'http') shared.access ??= await this.defaultLog('access_log');
      for (const logs of [own ?? shared.access, (await this.errorLogs(server)) ?? shared.error]) {
        this.add(logs, names);
        used.add(logs);
      }
      await addInner(server, names);
    }
    // A log that no server inherits may still have lines from before. And an unread include may have further servers.
    for (const logs of [shared.access, shared.error])
      if (!used.has(logs) || this.found.isIncomplete) this.add(logs, []);
  }

  /** Undefined if this level has no such directive. */
  private async accessLogs(block: Directive[], formats: Formats): Promise<Log[] | undefined> {
    const directives = named(block, 'access_log');
    const logs: Log[] = [];
    for (const { args, place } of directives) {
      const [written, name = 'combined', ...parameters] = args;
      if (
        !written ||
        (written === 'off' && args.length > 1) ||
        !parameters.every((one) => ACCESS_LOG_PARAMETER.test(one))
      )
        throw new BrokenConfig(`${place}: access_log has arguments that nginx does not take: a ; may be missing`);
      if (written === 'off') continue;
      const format = formats.get(name) ?? { format: this.unknownFormat(name, place) };
      const path = await this.paths.of(written, place, true);
      if (path && parameters.some((one) => one.startsWith('gzip'))) this.tellOfGzip(path.path, place);
      else if (path) logs.push({ ...path, type: 'nginx', ...format, place });
    }
    if (directives.length === 0) return undefined;
    return directives.some(({ args }) => args[0] === 'off') ? [] : logs;
  }

  private async errorLogs(block: Directive[]): Promise<Log[] | undefined> {
    const directives = named(block, 'error_log');
    const logs: Log[] = [];
    for (const { args, place } of directives) {
      if (
        !args[0] ||
        !args.slice(1).every((level) => /^(?:emerg|alert|crit|error|warn|notice|info|debug\w*)$/.test(level))
      )
        throw new BrokenConfig(`${place}: error_log has arguments that nginx does not take: a ; may be missing`);
      // To nginx this is a file's name, but whoever wrote it wants no lines.
      const path = args[0] === 'off' ? undefined : await this.paths.of(args[0], place, false);
      if (path) logs.push({ ...path, type: 'nginx-error', format: '', place });
    }
    return directives.length > 0 ? logs : undefined;
  }

  private async defaultLog(directive: 'access_log' | 'error_log'): Promise<Log[]> {
    const path = await this.paths.ofDefault(directive);
    if (!path) return [];
    const place = this.path;
    if (directive === 'error_log') return [{ ...path, type: 'nginx-error', format: '', place }];
    return [{ ...path, type: 'nginx', format: formatOf([NGINX_COMBINED]), place }];
  }

  private unknownFormat(name: string, place: string): string {
    if (!this.found.isIncomplete) throw new BrokenConfig(`${place}: no log_format is named ${JSON.stringify(name)}`);
    const fact = `the log_format ${JSON.stringify(name)} is in no file that could be read`;
    this.found.tell('unread', place, `${fact}, so its lines may be rejected: let this user read all of the config`);
    return '';
  }

  private tellOfGzip(path: string, place: string): void {
    this.found.packedPaths.add(path);
    const remedy = 'take gzip out of that access_log, and let logrotate compress the file';
    this.found.tell('unfollowed', place, `${path} is written in gzipped buffers, so it can't be followed: ${remedy}`);
  }

  private add(logs: Log[] | undefined, names: string[]): void {
    for (const log of logs ?? []) this.found.add({ ...log, names });
  }
}

/** `http` and `stream` each have formats of their own. */
function formatsIn(module: string, block: Directive[]): Formats {
  const formats: Formats = new Map(module === 'http' ? [['combined', { format: formatOf([NGINX_COMBINED]) }]] : []);
  for (const { args, place } of named(block, 'log_format')) {
    const [name = '', ...strings] = args;
    const escaping = strings[0]?.startsWith('escape=') ? strings.splice(0, 1) : [];
    if (strings.length === 0 || !escaping.every((one) => /^escape=(?:default|json|none)$/.test(one)))
      throw new BrokenConfig(`${place}: log_format takes a name, any escape=default, json or none, and the format`);
    if (formats.has(name)) throw new BrokenConfig(`${place}: there are two log_formats named ${JSON.stringify(name)}`);
    formats.set(name, { format: formatOf(strings, escaping), formatPlace: place });
  }
  return formats;
}

/** `text` is that of the main config. Throws BrokenConfig. */
export function readNginx(path: string, text: string, files: ConfigFiles, found: Found): Promise<void> {
  return new NginxConfig(path, files, found).read(text);
}
