import { suggest } from '../shared/config/nearest.ts';
import { withoutSecrets } from '../shared/config/secrets.ts';
import { ConfigError } from '../shared/errors.ts';
import { runProgram } from '../shared/program.ts';

type Command = (args: string[]) => Promise<number>;

/** Loaded when asked for, so that each command starts with only what it uses. */
const COMMANDS = new Map<string, () => Promise<Command>>([
  ['add-key', async () => (await import('./commands/add-key.ts')).addKeyCommand],
  ['add-site', async () => (await import('./commands/add-site.ts')).addSiteCommand],
  ['backup', async () => (await import('./commands/backup.ts')).backupCommand],
  ['init', async () => (await import('./commands/init.ts')).initCommand],
  ['parse', async () => (await import('./commands/parse.ts')).parseCommand],
  ['query', async () => (await import('./commands/query.ts')).queryCommand],
  ['replay', async () => (await import('./commands/replay.ts')).replayCommand],
  ['schema', async () => (await import('./commands/schema.ts')).schemaCommand],
  ['verify', async () => (await import('./commands/verify.ts')).verifyCommand],
]);

runProgram(async (args) => {
  // `-config FILE` may stand before the command too.
  const at = /^--?config$/.test(args[0] ?? '') ? 2 : /^--?config=/.test(args[0] ?? '') ? 1 : 0;
  const name = args[at];
  if (name === undefined || name.startsWith('-')) return (await import('./commands/serve.ts')).serveCommand(args);
  const load = COMMANDS.get(name);
  if (!load)
    throw new ConfigError(
      `there is no command ${withoutSecrets(name)}${suggest(name, [...COMMANDS.keys()]) || '; see -help'}`,
    );
  return (await load())(args.toSpliced(at, 1));
});
