// One web server's config as the agent knows it: read again when it changes, and kept as it was while it is broken.
import { basename } from 'node:path';
import { messageOf } from '../../shared/errors.ts';
import type { Log } from '../../shared/log.ts';
import { type DescribedLog, formatIdOf } from '../../shared/log-description.ts';
import { Disk, HUNG_MS } from '../../shared/tail/disk.ts';
import { formerNamesOf, liveNamesOf } from '../../shared/tail/find/names.ts';
import { Pattern } from '../../shared/tail/find/pattern.ts';
import { ConfigFiles } from './config-files.ts';
import { BrokenConfig, type Notice } from './found.ts';
import {
  type History,
  historyFileOf,
  isSameReading,
  KEEP_MS,
  type KnownLog,
  loadHistory,
  saveHistory,
  withLogs,
} from './history.ts';

/** Of a config with more files than this, only those that name a log or its format are looked at before each batch. */
const FEW_FILES = 30;

export interface ServerConfigOptions {
  stateDir: string;
  /** Absent for -check and -resend, which log nothing of it and save nothing. */
  log?: Log;
}

function describedLog({ type, host, hostSince, formats }: KnownLog): DescribedLog {
  const texts = new Map<string, string>();
  const named = formats.map(({ text, until }) => {
    const id = text ? formatIdOf(text) : undefined;
    if (id) texts.set(id, text);
    return { id, until };
  });
  return { description: { type, host, hostSince: host ? hostSince : undefined, formats: named }, texts };
}

export class ServerConfig {
  /** Why the config is not taken as it is now. */
  fault?: string;
  notices: Notice[] = [];
  /** Goes up each time that `logs` change. */
  revision = 0;
  private history?: History;
  private byPath = new Map<string, KnownLog>();
  private globs: { pattern: Pattern; log: KnownLog }[] = [];
  private readonly disk = new Disk();
  private files?: ConfigFiles;
  private configFilesByLog = new Map<string, string[]>();
  /** When the files were last seen as they had been read. */
  private unchangedAt = 0;
  private running: Promise<void> = Promise.resolve();
  private waiting?: Promise<void>;

  constructor(
    readonly path: string,
    private readonly options: ServerConfigOptions,
  ) {
    const saved = loadHistory(historyFileOf(options.stateDir, path));
    if (saved) this.use(saved);
  }

  get logs(): KnownLog[] {
    return this.history?.logs ?? [];
  }

  get packedPaths(): string[] {
    return this.history?.packedPaths ?? [];
  }

  /** How many files each `refresh` looks at. */
  get fileCount(): number {
    return this.files?.count ?? 0;
  }

  /** Resolves once the files have been looked at after this call. Calls that come while one is waiting share its look. */
  refresh(): Promise<void> {
    this.waiting ??= this.running.then(() => {
      this.waiting = undefined;
      this.running = this.look();
      return this.running;
    });
    return this.waiting;
  }

  /** As `refresh`, as far as this file's formats go. */
  async refreshFor(file: string): Promise<void> {
    await this.running;
    const { files, disk } = this;
    const own =
      this.fileCount > FEW_FILES && !disk.hungPath() && (this.configFilesByLog.get(this.logOf(file)?.path ?? '') ?? []);
    if (!files || !own || (await disk.unlessHung(HUNG_MS, files.haveChanged(own)).catch(() => false)))
      await this.refresh();
  }

  /** For a log, or for one of its rotated files. With `anywhere`, that may lie in another folder if its name is unique. */
  describe(file: string, anywhere = false): DescribedLog | undefined {
    const log = this.logOf(file) ?? (anywhere ? this.onlyLogNamed(formerNamesOf(basename(file))) : undefined);
    return log && describedLog(log);
  }

  private logOf(file: string): KnownLog | undefined {
    const names = [file, ...liveNamesOf(file)];
    return (
      names.flatMap((name) => this.byPath.get(name) ?? [])[0] ??
      this.globs.find(({ pattern }) => names.some((name) => pattern.matches(name)))?.log
    );
  }

  private onlyLogNamed(names: string[]): KnownLog | undefined {
    const [log, another] = this.logs.filter(({ path }) => names.includes(basename(path)));
    return another ? undefined : log;
  }

  private async look(): Promise<void> {
    // Calls to a mount that hangs would pile up.
    if (this.disk.hungPath()) return;
    try {
      await this.disk.unlessHung(HUNG_MS, this.readIfChanged());
    } catch (error) {
      // A broken config stays so until a file changes. Any other failure may pass by itself.
      if (!(error instanceof BrokenConfig)) this.files = undefined;
      const consequence = this.history ? 'the logs and formats from before stay' : 'none of its logs is followed yet';
      if (this.fault !== messageOf(error))
        this.options.log?.error(`cannot take the web server's config, so ${consequence}: ${messageOf(error)}`);
      this.fault = messageOf(error);
    }
  }

  private async readIfChanged(): Promise<void> {
    const readAt = Date.now();
    if (this.files && !(await this.files.haveChanged())) {
      if (!this.fault) this.unchangedAt = readAt;
      return;
    }
    const files = new ConfigFiles(this.disk);
    this.files = files;
    const { readServerConfig } = await import('./read.ts');
    const found = await readServerConfig(this.path, files);
    // In a container, some includes may never be there. Otherwise the server refuses such a config.
    if (found.missing && this.history?.lacksInclude === false) throw new BrokenConfig(found.missing);

    const knownAt = Math.max(this.unchangedAt, this.history?.readAt ?? 0);
    const changedAt = Math.floor(Math.min(files.firstChangeAfter(knownAt) ?? readAt, readAt));
    const present = found.logs;
    const logs = await this.withoutExpired(withLogs(this.logs, present, changedAt), readAt);
    const history = { readAt, lacksInclude: Boolean(found.missing), packedPaths: [...found.packedPaths], logs };
    const isSame = this.history && isSameReading(this.history, history);
    const { log, stateDir } = this.options;
    if (!isSame || this.fault) log?.info(`read ${this.path}, which names ${present.length} logs`);
    const told = new Set(this.notices.map(({ text }) => text));
    for (const { place, text } of found.notices) if (!told.has(text)) log?.warn(`${place}: ${text}`);
    [this.fault, this.notices, this.unchangedAt] = [undefined, found.notices, readAt];
    this.configFilesByLog = found.configFilesByLog;
    if (!isSame) this.use(history);
    if (!log) return;
    await saveHistory(historyFileOf(stateDir, this.path), history).catch((error) =>
      log.warn(`cannot save the logs of ${this.path}, so a restart forgets their former formats: ${messageOf(error)}`),
    );
  }

  /** A log that left the config long ago goes, unless its file is still being written. */
  private async withoutExpired(logs: KnownLog[], now: number): Promise<KnownLog[]> {
    const kept: KnownLog[] = [];
    for (const log of logs) {
      const isOld = (log.until ?? now) < now - KEEP_MS;
      const written = isOld ? await this.disk.stat(log.path).catch(() => undefined) : undefined;
      if (!isOld || (written?.mtime ?? 0) > now - KEEP_MS) kept.push(log);
    }
    return kept;
  }

  private use(history: History): void {
    this.history = history;
    this.revision++;
    const { logs } = history;
    this.byPath = new Map(logs.flatMap((log) => (log.isGlob ? [] : [[log.path, log]])));
    // Of several globs that match a file, a present one counts before a former one, and then the longest.
    this.globs = logs
      .filter(({ isGlob }) => isGlob)
      .sort((a, b) => Number(a.until !== undefined) - Number(b.until !== undefined) || b.path.length - a.path.length)
      .map((log) => ({ pattern: new Pattern(log.path), log }));
  }
}

/** Routes that name the same config share it, so that it is read once and each thing is said once. */
export class ServerConfigs {
  private readonly byPath = new Map<string, ServerConfig>();

  constructor(private readonly options: ServerConfigOptions) {}

  of(path: string): ServerConfig {
    const config = this.byPath.get(path) ?? new ServerConfig(path, this.options);
    this.byPath.set(path, config);
    return config;
  }
}
