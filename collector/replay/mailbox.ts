// Only the holder of the store's lock may write, so the replay command asks a running collector through two files.
// They are in the data folder, so whoever may ask could change the store anyway.
import { randomUUID } from 'node:crypto';
import { existsSync, linkSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { codeOf, messageOf } from '../../shared/errors.ts';
import type { WebsiteConfig } from '../config/schema.ts';
import { Sites } from '../config/sites.ts';
import type { Core } from '../core/core.ts';
import type { Counts } from '../ingest/portion.ts';
import { replay } from './replay.ts';

export type Outcome = { counts: Counts } | { error: string };

const VERSION = 1;
const requestPath = (dataDir: string): string => join(dataDir, 'replay-request.json');
const outcomePath = (dataDir: string): string => join(dataDir, 'replay-outcome.json');

/** A site's parse settings, without its sources' secrets. */
function withoutSecrets({ sources, logPath: _, ...website }: WebsiteConfig): WebsiteConfig {
  return { ...website, sources: sources.map(({ id, parse }) => ({ id, type: 'agent', parse })) } as WebsiteConfig;
}

/** The settings go along, since the collector may not have been reloaded. Gives no id while another request waits. */
export function ask(dataDir: string, websites: WebsiteConfig[]): string | undefined {
  const id = randomUUID();
  const draft = `${requestPath(dataDir)}.${id}`;
  try {
    writeFileSync(draft, JSON.stringify({ version: VERSION, id, websites: websites.map(withoutSecrets) }));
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

export function outcomeOf(dataDir: string, id: string): Outcome | undefined {
  if (!existsSync(outcomePath(dataDir))) return undefined;
  const outcome = JSON.parse(readFileSync(outcomePath(dataDir), 'utf8') || '{}') as Outcome & { id?: string };
  return outcome.id === id ? outcome : undefined;
}

/** The collector's side. A request that a stop interrupts stays for the next start. */
export async function answer(core: Core, signal: AbortSignal): Promise<void> {
  const { dataDir } = core.store;
  if (!existsSync(requestPath(dataDir))) return;
  let id: string | undefined;
  let outcome: Outcome;
  try {
    const request = JSON.parse(readFileSync(requestPath(dataDir), 'utf8'));
    id = request.id;
    if (request.version !== VERSION) throw new Error('the running collector is of another release: restart it first');
    outcome = { counts: await replay(core, new Sites(request.websites).all, signal) };
    core.log.info(outcome.counts, 'rejects were replayed');
  } catch (error) {
    if (signal.aborted) return;
    outcome = { error: messageOf(error) };
  }
  writeFileSync(`${outcomePath(dataDir)}.new`, JSON.stringify({ id, ...outcome }));
  renameSync(`${outcomePath(dataDir)}.new`, outcomePath(dataDir));
  withdraw(dataDir);
}
