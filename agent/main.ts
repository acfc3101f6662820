import { setMaxListeners } from 'node:events';
import { ConfigError, codeOf, messageOf } from '../shared/errors.ts';
import { withFlags } from '../shared/flags.ts';
import { lockFolder } from '../shared/lock.ts';
import { log } from '../shared/log.ts';
import { nameProcess, runProgram, stopSignal } from '../shared/program.ts';
import { reserveThreads } from '../shared/tail/disk.ts';
import { VERSION } from '../shared/version.ts';
import { check } from './check/check.ts';
import { adoptFormerCheckpoints } from './checkpoints.ts';
import { Choice } from './choice.ts';
import { Daemon } from './daemon.ts';
import { keepSmall } from './footprint.ts';
import { sendOnce } from './once.ts';
import { resend } from './resend.ts';
import { loadSettings } from './settings.ts';

const DEFAULT_CONFIG = 'configs/nginxpulse_agent.json';
const COMMAND = {
  usage: 'Usage: nginxpulse-agent [flags]\n\nFollows log files and delivers each of their lines to a collector once.',
  flags: {
    config: { value: 'FILE', help: `The config file. Default: ${DEFAULT_CONFIG}.` },
    once: { help: 'Send all there is now, see it stored, print a summary, and exit.' },
    check: { help: 'Test the config, the files, the server, the key, the site and the log format. Change nothing.' },
    resend: { value: 'FILE', help: 'Send a file again, for the days that retention has removed, and exit.' },
    before: {
      value: 'DAY',
      help: 'With -resend: keep only records before this UTC day. Leave it out to be told which.',
    },
    route: { value: 'SITE/SOURCE', help: 'With -resend: the route, if the config has several.' },
    version: { help: 'Show the version.' },
  },
} as const;

const main = withFlags(COMMAND, async ({ flags }) => {
  if (flags.version) {
    process.stdout.write(`nginxpulse-agent ${VERSION}\n`);
    return 0;
  }
  if (flags.check && flags.once) throw new ConfigError('-check sends nothing and -once sends all: give one of them');
  const { resend: path, before, route } = flags;
  if (path === undefined ? (before ?? route) !== undefined : flags.check || flags.once) {
    throw new ConfigError('-resend goes with -before and -route, and not with -check or -once');
  }
  nameProcess('nginxpulse-agent');
  keepSmall();
  // Every request that is on its way listens for the stop.
  setMaxListeners(0);
  const file = flags.config ?? DEFAULT_CONFIG;
  const settings = loadSettings(file);
  reserveThreads(settings.routes.length);
  if (flags.check) return (await check(settings)) ? 0 : 1;

  for (const warning of settings.warnings) log.warn(warning);
  if (path !== undefined) return resend(settings, { path, before, route }, stopSignal(1)).then(() => 0);
  // Until the routes run there is nothing to reload, but the signal must not end the process.
  if (!flags.once) process.on('SIGHUP', () => {});
  await lockStateDir(settings.stateDir);
  await adoptFormerCheckpoints(settings);
  const link = { settings, choice: new Choice(settings) };
  link.choice.save();
  if (flags.once) return (await sendOnce(link, stopSignal(1))) ? 0 : 1;

  const daemon = new Daemon(settings);
  process.on('SIGHUP', () => daemon.reload(() => loadSettings(file)));
  await daemon.run(link, stopSignal());
  return 0;
});
runProgram(main);

async function lockStateDir(stateDir: string): Promise<void> {
  process.umask(0o077);
  await lockFolder(stateDir).catch((error) => {
    if (!codeOf(error)) throw error;
    throw new Error(`cannot keep checkpoints: ${messageOf(error)}; set stateDir to a folder that this user may write`);
  });
}
