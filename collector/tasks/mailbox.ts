// A command hands its task to a running collector through two files. They are in the data folder, so whoever may ask
// could change the store anyway.
import { randomUUID } from 'node:crypto';
import { existsSync, linkSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { codeOf, messageOf } from '../../shared/errors.ts';
import type { WebsiteConfig } from '../config/schema.ts';
import type { Core } from '../core/core.ts';
import { type Outcome, runTask, type Task } from './task.ts';

export type Answer = Outcome & { error?: string };

/** A collector that knows only replays refuses version 2, which is a repair. */
const versionOf = (task: Task): number => ('repair' in task ? 2 : 1);
const requestPath = (dataDir: string): string => join(dataDir, 'replay-request.json');
const answerPath = (dataDir: string): string => join(dataDir, 'replay-outcome.json');

/** A site's parse settings and rules, without its sources' secrets. */
function withoutSecrets({ sources, logPath: _, ...website }: WebsiteConfig): WebsiteConfig {
  const bare = sources.map(({ id, parse, drop, mask, labels }) => ({ id, type: 'agent', parse, drop, mask, labels }));
  return { ...website, sources: bare } as WebsiteConfig;
}

/** Gives no id while another request waits. */
export function ask(dataDir: string, task: Task): string | undefined {
  const id = randomUUID();
  const draft = `${requestPath(dataDir)}.${id}`;
  const content = 'websites' in task ? { websites: task.websites.map(withoutSecrets) } : task;
  try {
    writeFileSync(draft, JSON.stringify({ version: versionOf(task), id, ...content }));
    linkSync(draft, requestPath(dataDir));
    return id;
  } catch (error) {
    if (codeOf(error) === 'EEXIST') return undefined;
    throw error;
  } finally {
    rmSync(draft, { force: true });
  }
}

export function withdraw(dataDir: string): void {
  rmSync(requestPath(dataDir), { force: true });
}

export function answerTo(dataDir: string, id: string): Answer | undefined {
  if (!existsSync(answerPath(dataDir))) return undefined;
  const answer = JSON.parse(readFileSync(answerPath(dataDir), 'utf8') || '{}') as Answer & { id?: string };
  return answer.id === id ? answer : undefined;
}

/** The collector's side. A request that a stop interrupts stays for the next start. */
export async function answer(core: Core, signal: AbortSignal): Promise<void> {
  const { dataDir, location } = core.store;
  if (!existsSync(requestPath(dataDir)) || !location.holds) return;
  let id: string | undefined;
  let reply: Answer;
  try {
    const request = JSON.parse(readFileSync(requestPath(dataDir), 'utf8'));
    id = request.id;
    if (request.version !== versionOf(request))
      throw new Error('the running collector is of another release: restart it first');
    reply = await runTask(core, request, signal);
    if (reply.counts) core.log.info(reply.counts, 'rejects were replayed');
  } catch (error) {
    if (signal.aborted) return;
    reply = { error: messageOf(error) };
  }
  writeFileSync(`${answerPath(dataDir)}.new`, JSON.stringify({ id, ...reply }));
  renameSync(`${answerPath(dataDir)}.new`, answerPath(dataDir));
  withdraw(dataDir);
}
