// What a reading of a web server's config finds: its logs, and what the operator should know.
import { posix } from 'node:path';
import { HOST_NAME, MAX_FORMAT_LENGTH } from '../../shared/log-description.ts';

export type LogType = 'nginx' | 'nginx-error' | 'apache' | 'apache-error';

export interface ServerLog {
  /** Absolute. */
  path: string;
  /** The path had variables, and has `*` in their place. */
  isGlob?: boolean;
  type: LogType;
  /** Each as a directive that the collector reads. An empty text stands for the type's default formats. */
  formats: string[];
  host?: string;
}

export interface Notice {
  /** `unread`: a part of the config may name further logs. `unfollowed`: the lines of a log are not sent. */
  kind: 'unread' | 'unfollowed' | 'assumed';
  /** The first file and line that it is about. */
  place: string;
  /** The fact and the remedy. */
  text: string;
}

/** The server would refuse the config too, or it is no main config. */
export class BrokenConfig extends Error {}

/** One server's use of a log file. */
export interface LogUse extends Omit<ServerLog, 'formats' | 'host'> {
  format: string;
  place: string;
  /** Where the format is defined, if that is another place. */
  formatPlace?: string;
  /** That server's names. Empty if it has none, or if the lines belong to no server. */
  names: string[];
}

/** Each log costs the agent a few kilobytes. */
export const MAX_LOGS = 20_000;
const MAX_NOTICES = 100;
const STANDARD_STREAM = /^\/(?:dev\/(?:std(?:out|err)|console|tty|fd\/\d+)|proc\/\w+\/fd\/\d+)$/;

export const TO_A_FILE = 'have the server write that log to a file too';

/** `example.com www.example.com` is one site. Wildcards, regular expressions, `_` and `localhost` stand for any host. */
function onlyHost(names: string[]): string | undefined {
  const [first = '', ...others] = names.map((name) => name.toLowerCase().replace(/\.$/, ''));
  const bare = (name: string): string => name.replace(/^www\./, '');
  return HOST_NAME.test(first) && first !== 'localhost' && others.every((name) => bare(name) === bare(first))
    ? first
    : undefined;
}

interface Uses extends LogUse {
  formats: Set<string>;
  allNames: Set<string>;
  configFiles: Set<string>;
}

export class Found {
  /** Files that a glob may match, and that have no lines in them. */
  readonly packedPaths = new Set<string>();
  /** The first include that names a file which is not there. */
  missing?: string;
  private readonly uses = new Map<string, Uses>();
  private readonly byText = new Map<string, Notice>();

  get notices(): Notice[] {
    return [...this.byText.values()];
  }

  get isIncomplete(): boolean {
    return this.notices.some(({ kind }) => kind === 'unread');
  }

  /** Of a file's formats the longest comes first, since a shorter one may take its further values as free text. */
  get logs(): ServerLog[] {
    return [...this.uses.values()].map(({ path, isGlob, type, formats, allNames }) => {
      const host = onlyHost([...allNames]);
      const longestFirst = [...formats].sort((a, b) => b.length - a.length);
      return { path, ...(isGlob && { isGlob }), type, formats: longestFirst, ...(host && { host }) };
    });
  }

  /** For each log's path, the config files that name the log or define its formats. */
  get configFilesByLog(): Map<string, string[]> {
    return new Map([...this.uses].map(([path, { configFiles }]) => [path, [...configFiles]]));
  }

  /** The same text counts once, however many servers it is about. */
  tell(kind: Notice['kind'], place: string, text: string): void {
    if (this.byText.has(text) || (this.byText.size >= MAX_NOTICES && (kind !== 'unread' || this.isIncomplete))) return;
    this.byText.set(text, { kind, place, text });
  }

  /** Whether the path is a device in place of a file. The operator is told unless nobody wants its lines. */
  isDevice(path: string, place: string): boolean {
    const normal = posix.normalize(path);
    if (STANDARD_STREAM.test(normal)) this.tellOfStream(normal, place);
    return normal === '/dev/null' || STANDARD_STREAM.test(normal);
  }

  tellOfStream(name: string, place: string): void {
    const remedy = `${TO_A_FILE}, or put the container's log file in "paths"`;
    this.tell('unfollowed', place, `a log that goes to ${name} can't be followed: ${remedy}`);
  }

  tellOfSyslog(target: string, place: string): void {
    const remedy = `${TO_A_FILE}, or put the file that syslog writes in "paths"`;
    this.tell('unfollowed', place, `a log that goes to ${target} can't be followed: ${remedy}`);
  }

  add(use: LogUse): void {
    const { path, type, place, names } = use;
    if (!this.uses.has(path) && this.uses.size >= MAX_LOGS) {
      this.tell('unread', place, `only ${MAX_LOGS} logs are followed: have servers share their log files`);
      return;
    }
    const known = this.uses.get(path) ?? {
      ...use,
      formats: new Set<string>(),
      allNames: new Set<string>(),
      configFiles: new Set<string>(),
    };
    this.uses.set(path, known);
    for (const name of names.length > 0 ? names : ['']) known.allNames.add(name);
    for (const each of [place, use.formatPlace ?? place]) known.configFiles.add(each.replace(/:\d+$/, ''));
    // The parser of an access log reads error lines too.
    if (type !== known.type && type.endsWith('-error')) return;
    if (type !== known.type) Object.assign(known, { type, formats: new Set() });
    const isTooLong = use.format.length > MAX_FORMAT_LENGTH;
    known.formats.add(isTooLong ? '' : use.format);
    if (!isTooLong) return;
    const remedy = "shorten it, or set it as the source's logFormat on the collector";
    this.tell(
      'unfollowed',
      place,
      `the format of ${path} has over ${MAX_FORMAT_LENGTH} characters, so it is not sent: ${remedy}`,
    );
  }

  /** For a file that turns out to be a link to a device. */
  remove(path: string): void {
    this.uses.delete(path);
  }

  placeOf(path: string): string {
    return this.uses.get(path)?.place ?? path;
  }
}
