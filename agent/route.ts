// One site and source: the tailer of its files, its sender, and its reports to the collector.
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../shared/errors.ts';
import { log } from '../shared/log.ts';
import type { Report } from '../shared/messages.ts';
import { MAX_ERROR_LENGTH, MAX_FILE_NAME_LENGTH, MAX_REPORTED_FILES } from '../shared/protocol.ts';
import type { Summary } from '../shared/tail/report.ts';
import { Budget } from '../shared/tail/send/budget.ts';
import { Tailer } from '../shared/tail/tailer.ts';
import { VERSION } from '../shared/version.ts';
import { checkpointFileOf } from './checkpoints.ts';
import type { RouteConfig } from './config.ts';
import { Outgoing } from './outgoing.ts';
import { RouteFiles } from './route-files.ts';
import { type Link, Sender } from './sender.ts';
import { ServerConfigs } from './server-config/server-config.ts';
import { routeLabel, type Settings } from './settings.ts';

/** What NginxPulse means by an `initialTailBytes` of 0. */
export const DEFAULT_TAIL_BYTES = 8 * 1024 * 1024;
/** By then the files have been found, so a new agent shows in the status with them. */
const FIRST_REPORT_MS = 1000;
/** Silence shows within minutes, however seldom batches are sent. */
const MAX_REPORT_INTERVAL_MS = 60_000;
/** The lines are stored by then, so -once does not wait long for its last report. */
const LAST_REPORT_LIMIT_MS = 5000;
/** The collector may be why a run has failed, or someone waits for the agent to stop. */
const FAILURE_REPORT_LIMIT_MS = 1000;

/** For the status. The cause stays in the agent's own log, since it may quote the config. */
const UNREAD_CONFIG =
  "the web server's config is broken or partly unreadable, so some logs or formats may be unknown: nginxpulse-agent -check names the cause";

/** What the routes of one process share. */
export interface Shared {
  budget: Budget;
  serverConfigs: ServerConfigs;
}

export function sharedOf({ maxBytesPerSecond, stateDir }: Settings): Shared {
  return { budget: new Budget({ maxBytesPerSecond }), serverConfigs: new ServerConfigs({ stateDir, log }) };
}

/** Why a -once run that came to its end has not sent all that it should. Undefined if it has. */
export function shortfallOf({
  unreadable: [unreadable],
  fileCount,
  unmatched,
  lostBytes,
}: Summary): string | undefined {
  if (unreadable) return `cannot read ${unreadable.file}: ${unreadable.error}`;
  if (fileCount === 0)
    return `no file matches ${unmatched.join(' or ') || 'its paths'}: correct "paths" or serverConfig`;
  return lostBytes > 0 ? `at least ${lostBytes} bytes were gone before they could be read` : undefined;
}

export class Route {
  private readonly files: RouteFiles;
  private readonly sender: Sender;
  private readonly tailer: Tailer;
  private readonly reportIntervalMs: number;

  constructor(config: RouteConfig, link: Link, { budget, serverConfigs }: Shared, once: boolean) {
    const { settings } = link;
    const names = { site: config.websiteID, source: config.sourceID };
    const tail = settings.initialTailBytes ?? -1;
    this.reportIntervalMs = Math.min(Math.max(5 * settings.flushInterval, FIRST_REPORT_MS), MAX_REPORT_INTERVAL_MS);
    this.files = new RouteFiles(config, serverConfigs);
    const outgoing = new Outgoing(this.files);
    this.sender = new Sender({ agent: settings.name, ...names }, link, outgoing, once, config.formerSourceID);
    this.tailer = new Tailer({
      ...this.files.chosen,
      label: routeLabel(config),
      destination: this.sender,
      budget,
      log: log.child(names),
      checkpointFile: checkpointFileOf(settings.stateDir, config),
      pollIntervalMs: settings.pollInterval,
      flushIntervalMs: settings.flushInterval,
      partialLineTimeoutMs: settings.partialLineTimeout,
      batchSize: settings.batchSize,
      batchBytes: settings.batchBytes,
      maxLineBytes: settings.maxLineBytes,
      maxPendingLines: settings.maxPendingLines || undefined,
      initialMaxLines: settings.initialMaxLines || undefined,
      initialTailBytes: tail < 0 ? undefined : tail || DEFAULT_TAIL_BYTES,
    });
    this.files.onChange = () => {
      outgoing.update();
      this.tailer.setFiles(this.files.chosen);
    };
  }

  async run(signal: AbortSignal): Promise<void> {
    await this.files.refresh();
    await Promise.all([this.tailer.run(signal), this.keepReporting(signal), this.files.keepRefreshing(signal)]);
  }

  async drain(signal: AbortSignal): Promise<Summary> {
    await this.files.refresh();
    const drained = new AbortController();
    const reporting = this.keepReporting(drained.signal);
    const end = async (failure: string | undefined, limitMs: number): Promise<void> => {
      drained.abort();
      await reporting;
      const outcome = failure === undefined ? { done: true } : { failure: failure.slice(0, MAX_ERROR_LENGTH) };
      await this.report(AbortSignal.timeout(limitMs), outcome);
    };
    const sent = await this.tailer.drain(signal).catch(async (error: unknown) => {
      await end(signal.aborted ? 'it was stopped early' : messageOf(error), FAILURE_REPORT_LIMIT_MS);
      throw error;
    });
    const summary = { ...sent, unreadable: [...this.unreadConfigs, ...sent.unreadable] };
    await end(shortfallOf(summary), LAST_REPORT_LIMIT_MS);
    return summary;
  }

  update(config: RouteConfig, link: Link): void {
    this.files.use(config);
    this.sender.use(link);
    void this.files.refresh();
  }

  private get unreadConfigs(): Summary['unreadable'] {
    return this.files.unreadConfigs.map((file) => ({ file: file.slice(-MAX_FILE_NAME_LENGTH), error: UNREAD_CONFIG }));
  }

  private async keepReporting(signal: AbortSignal): Promise<void> {
    for (let pause = FIRST_REPORT_MS; !signal.aborted; pause = this.reportIntervalMs) {
      await sleep(pause, undefined, { signal }).catch(() => {});
      if (!signal.aborted) await this.report(signal);
    }
  }

  private async report(signal: AbortSignal, outcome?: Pick<Report, 'done' | 'failure'>): Promise<void> {
    const { fileCount, unreadBytes, heldBytes, lostBytes, files: logs, unmatched } = this.tailer.status();
    const configs = this.unreadConfigs.map((config) => ({ ...config, unreadBytes: 0, heldBytes: 0, lostBytes: 0 }));
    const files = [...configs, ...logs].slice(0, MAX_REPORTED_FILES);
    const state = { fileCount, unreadBytes, heldBytes, lostBytes, files, unmatched, ...outcome };
    const { comebacks } = this.sender;
    await this.sender.report({ version: VERSION, intervalMs: this.reportIntervalMs, ...state }, signal);
    if (this.sender.comebacks !== comebacks) this.tailer.wake();
  }
}
