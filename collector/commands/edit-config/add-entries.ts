// What add-site and add-key have in common: a key, and perhaps a site, go into the config if the result is sound.
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { ConfigError } from '../../../shared/errors.ts';
import { DEFAULT_PORT } from '../../config/listen-address.ts';
import { DEFAULT_CONFIG_FILE } from '../../config/load.ts';
import type { AccessKey } from '../../config/schema.ts';
import { appendToList } from './append.ts';
import { type Draft, readDraft } from './draft.ts';
import { type Edit, editFile } from './edit-file.ts';
import { isFirstKey, refuseOverrides } from './overrides.ts';

export interface Entries {
  key: AccessKey;
  site?: object;
  notes?: string[];
}

/** For the end of a command's help. */
export const EDIT_HELP = `The config is checked, and then replaced in one step. Its comments, layout, owner and mode stay.
The change counts once the collector is reloaded. Run this with sudo if the config's folder is root's.
A collector that is started with CONFIG_JSON, WEBSITES or ACCESS_KEYS takes those in place of the file's.`;

const RELOAD = 'To apply this, run "sudo systemctl reload nginxpulse-collector", or send the collector SIGHUP.';
const RESTART = 'To apply this, restart the collector, as with "sudo systemctl restart nginxpulse-collector".';

function firstKeyNotes(key: AccessKey): string[] {
  const reads = typeof key === 'string' || key.role !== 'ingest';
  return [
    "This is the config's first key. Once it applies, every agent and reader without a key is refused: " +
      `give each a key first, with add-key.${reads ? '' : ' The page needs one with -role read.'}`,
    'If the collector gets its keys from ACCESS_KEYS, it ignores this one. Those of a systemd credential stop working.',
  ];
}

function notesOn(before: Draft, after: Draft, { key, site }: Entries, isFirst: boolean): string[] {
  const notes = isFirst ? firstKeyNotes(key) : [];
  if (before.sites.length === 0) {
    notes.push(
      site
        ? "This is the config's first site. If the collector gets its sites from WEBSITES, it would refuse the new key, whose site is not among them."
        : 'The config has no site, which the collector needs: add one with add-site.',
    );
  }
  return [...notes, ...after.notes];
}

/** `plan` gives the entries for the config as it is then. Its result comes back, with all that the operator must know. */
export async function addEntries<T extends Entries>(
  given: string | undefined,
  env: NodeJS.ProcessEnv,
  plan: (draft: Draft) => T,
): Promise<T & { notes: string[] }> {
  const file = given ?? DEFAULT_CONFIG_FILE;
  refuseOverrides(['CONFIG_JSON', 'ACCESS_KEYS'], file, env);
  if (given === undefined && !existsSync(file)) {
    throw new ConfigError(`there is no ${resolve(file)}: name a config with -config FILE, or make one with init`);
  }
  const { entries, notes, apply } = await editFile(file, (old): Edit & { entries: T; apply: string[] } => {
    const before = readDraft(old, file, env);
    const entries = plan(before);
    const isFirst = isFirstKey(before, file, env);
    const withSite = entries.site ? appendToList(old, ['websites'], entries.site, file) : old;
    const text = appendToList(withSite, ['system', 'accessKeys'], entries.key, file);
    const notes = notesOn(before, readDraft(text, file, env), entries, isFirst);
    // With no server.Port, the address depends on whether there are keys, and a reload can't change it.
    const movesAddress = isFirst && before.config.server?.Port === undefined;
    const opens = `With a key, the collector listens on every address. To stay on this machine, set server.Port to "127.0.0.1:${DEFAULT_PORT}".`;
    const apply = movesAddress ? [opens, RESTART] : [process.platform === 'win32' ? RESTART : RELOAD];
    return { text, notes, entries, apply };
  });
  return { ...entries, notes: [...(entries.notes ?? []), ...notes, ...apply] };
}
