// nginxpulse-collector verify
import { withFlags } from '../../shared/flags.ts';
import { printable } from '../../shared/log.ts';
import { CONFIG_FLAG, loadStoreConfig, sitesOf } from '../config/load.ts';
import { withProgress } from '../runtime/progress-bar.ts';
import { askToExamine } from '../store/damage/inspector.ts';
import { type Finding, verify } from '../store/damage/verify.ts';
import { StoreView } from '../store/store-view.ts';
import { perform } from '../tasks/perform.ts';

const COMMAND = {
  usage:
    'Usage: nginxpulse-collector verify [flags]\n\n' +
    'Reads the whole store, and names each file that is damaged or missing. The collector may be running.',
  flags: {
    config: CONFIG_FLAG,
    repair: { help: 'Keep what can be read of those files, and give up the rest. The damaged files go to damaged/.' },
  },
} as const;

const say = (text: string): void => void process.stdout.write(`${printable(text)}\n`);

export const verifyCommand = withFlags(COMMAND, async ({ flags }) => {
  const config = loadStoreConfig(flags.config);
  const store = await StoreView.open(config.system.dataDir);
  store.mustExist();
  const segments = [...store.segments.values()];
  const findings: Finding[] = [];
  await withProgress(
    'verified',
    segments.reduce((sum, { bytes }) => sum + bytes, 0),
    async (step) => {
      for await (const finding of verify(store, step)) {
        findings.push(finding);
        say(finding.text);
      }
    },
  );
  const lines = segments.reduce((sum, { lines }) => sum + lines, 0);
  const verdict = findings.length === 0 ? 'all are whole' : `${findings.length} damaged or missing`;
  say(`${segments.length} segments with ${lines} lines in ${store.dataDir}: ${verdict}`);

  const subjects = findings.flatMap(({ subject }) => subject ?? []);
  // The collector's status then shows what was found here, and stops showing what has been restored.
  const restored = segments.filter(({ id, damage }) => damage && !subjects.includes(id)).map(({ id }) => id);
  for (const subject of [...restored, ...(flags.repair ? [] : subjects)]) askToExamine(store.dataDir, subject);
  if (!flags.repair || subjects.length === 0) return findings.length === 0 ? 0 : 1;

  const repair = subjects.filter((subject) => subject !== 'journal');
  const { done = [], problems = [] } = await perform(config, sitesOf(config, flags.config), { repair });
  for (const text of done) say(`Repaired ${text}`);
  for (const text of problems) say(`Not repaired: ${text}`);
  const isWhole = problems.length === 0 && subjects.length === findings.length;
  if (isWhole) say('The store is whole again.');
  return isWhole ? 0 : 1;
});
