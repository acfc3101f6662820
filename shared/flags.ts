// Command-line flags as Go reads them: long names after one dash or two, with `-x=v` or `-x v`.
import { suggest } from './config/nearest.ts';
import { withoutSecrets } from './config/secrets.ts';
import { ConfigError } from './errors.ts';

export interface Flag {
  help: string;
  /** What the value is called in the help, such as FILE. A flag without one is a switch. */
  value?: string;
  repeated?: true;
}

export interface Command<Flags extends Record<string, Flag>> {
  /** The help's first lines: how to call the command, and what it does. */
  usage: string;
  flags: Flags;
  /** Whether it takes arguments that are not flags. */
  positionals?: boolean;
}

type ValueOf<F> = F extends { repeated: true } ? string[] : F extends { value: string } ? string | undefined : boolean;

export interface Arguments<Flags> {
  flags: { [Name in keyof Flags]: ValueOf<Flags[Name]> } & { help: boolean };
  positionals: string[];
}

const HELP: Record<string, Flag> = { help: { help: 'Show this help.' } };

/** A command's entry point. It answers `-help` (and `-h`) itself, and otherwise gives the exit code of `run`. */
export function withFlags<const Flags extends Record<string, Flag>>(
  command: Command<Flags>,
  run: (given: Arguments<Flags>) => Promise<number>,
): (args: string[]) => Promise<number> {
  return async (args) => {
    const given = parseFlags(command, args);
    if (given.flags.help) process.stdout.write(helpText(command));
    return given.flags.help ? 0 : run(given);
  };
}

export function parseFlags<const Flags extends Record<string, Flag>>(
  command: Command<Flags>,
  args: readonly string[],
): Arguments<Flags> {
  const declared = new Map(Object.entries({ ...command.flags, ...HELP }));
  const flags: Record<string, string | string[] | boolean | undefined> = {};
  for (const [name, flag] of declared) flags[name] = flag.repeated ? [] : flag.value ? undefined : false;
  const positionals: string[] = [];
  const rest = [...args];

  for (let arg = rest.shift(); arg !== undefined; arg = rest.shift()) {
    const [, written, inline] = /^--?([^-=][^=]*)(?:=(.*))?$/s.exec(arg) ?? [];
    if (written === undefined) {
      positionals.push(...(arg === '--' ? rest.splice(0) : [arg]));
      continue;
    }
    const name = written === 'h' ? 'help' : written;
    const flag = declared.get(name);
    if (!flag)
      throw new ConfigError(`unknown flag -${name}${suggest(name, [...declared.keys()], '-') || '; see -help'}`);
    const value = flag.value ? (inline ?? rest.shift()) : readSwitch(name, inline);
    if (value === undefined) throw new ConfigError(`-${name} needs a value: -${name} ${flag.value}`);
    const earlier = flags[name];
    flags[name] = Array.isArray(earlier) ? [...earlier, String(value)] : value;
  }
  if (positionals.length && !command.positionals) {
    throw new ConfigError(`unexpected argument ${JSON.stringify(withoutSecrets(positionals[0] ?? ''))}; see -help`);
  }
  return { flags, positionals } as Arguments<Flags>;
}

/** Go's spellings of true and false. */
export function parseBoolean(text: string): boolean | undefined {
  return /^(1|t|true)$/i.test(text) ? true : /^(0|f|false)$/i.test(text) ? false : undefined;
}

function readSwitch(name: string, text = 'true'): boolean {
  const value = parseBoolean(text);
  if (value === undefined) throw new ConfigError(`-${name} is a switch: it takes true, false or no value`);
  return value;
}

export function helpText(command: Command<Record<string, Flag>>): string {
  const rows = Object.entries({ ...command.flags, ...HELP }).map(([name, flag]) => ({
    call: `-${name} ${flag.value ?? ''}`,
    help: flag.repeated ? `${flag.help} May be repeated.` : flag.help,
  }));
  const width = Math.max(...rows.map(({ call }) => call.length));
  const table = rows.map(({ call, help }) => `  ${call.padEnd(width)}  ${help}\n`).join('');
  return `${command.usage}\n\nFlags, with one dash or two:\n${table}`;
}
