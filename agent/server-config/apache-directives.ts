// Goes through Apache's config as Apache does while it reads it: includes, variables, conditions and macros.
// What is left is the directives about logs, for the main server and for each virtual host.
import { basename, dirname, join, resolve } from 'node:path';
import { isAbsence } from '../../shared/tail/problems.ts';
import { Conditions, isVersion } from './apache-conditions.ts';
import { type Line, parseApache, wordsOf } from './apache-syntax.ts';
import { type ConfigFiles, hasWildcard } from './config-files.ts';
import { readEnvvars } from './envvars.ts';
import { BrokenConfig, type Found } from './found.ts';

export interface Directive {
  /** In lower case. */
  name: string;
  args: string[];
  place: string;
}

export interface Servers {
  /** The `ServerRoot`, at which relative paths start. */
  root: string;
  main: Directive[];
  virtualHosts: Directive[][];
}

const LOGS = ['customlog', 'transferlog', 'globallog', 'errorlog', 'forensiclog'];
const KEPT = new Set([...LOGS, 'logformat', 'errorlogformat', 'servername', 'serveralias']);
/** Apache's own limit for includes. Here macros and sections count too. */
const MAX_DEPTH = 128;
/** With the includes and macros put in their places. */
const MAX_LINES = 2_000_000;

const namesLogs = (lines: Line[] = []): boolean =>
  lines.some(({ name, section }) => LOGS.includes(name) || namesLogs(section));

function withArguments(lines: Line[], values: Map<string, string>): Line[] {
  const longestFirst = [...values.keys()].sort((a, b) => b.length - a.length);
  const names = new RegExp(longestFirst.map((name) => name.replace(/\W/g, '\\$&')).join('|') || '(?!)', 'g');
  // A parameter whose name begins with @ is put in quotes.
  const lookUp = (name: string): string =>
    name[0] === '@' ? JSON.stringify(values.get(name)) : (values.get(name) ?? '');
  const fill = (line: Line): Line => ({
    ...line,
    rest: line.rest.replace(names, lookUp),
    section: line.section?.map(fill),
  });
  return lines.map(fill);
}

class ApacheConfig {
  readonly servers: Servers;
  private readonly conditions = new Conditions();
  private readonly values = new Map<string, string>();
  private readonly macros = new Map<string, { parameters: string[]; lines: Line[] }>();
  private environment = new Map<string, string>();
  private lineCount = 0;

  constructor(
    private readonly path: string,
    private readonly files: ConfigFiles,
    private readonly found: Found,
    private readonly env: NodeJS.ProcessEnv,
  ) {
    const folder = dirname(path);
    this.servers = { root: basename(folder) === 'conf' ? dirname(folder) : folder, main: [], virtualHosts: [] };
  }

  async read(text: string): Promise<void> {
    const folder = dirname(this.path);
    const envvars = join(folder, 'envvars');
    const script = (await this.files.kindOf(envvars))
      ? await this.files.readInclude(envvars, this.path, this.found)
      : '';
    this.environment = readEnvvars(script, folder, this.env);
    for (const [, name = ''] of this.environment.get('APACHE_ARGUMENTS')?.matchAll(/(?:^|\s)-D\s*(\S+)/g) ?? []) {
      this.conditions.defined.add(name);
    }
    await this.take(parseApache(text, this.path), this.servers.main, 0);
  }

  private async take(lines: Line[], into: Directive[], depth: number): Promise<void> {
    for (const line of lines) {
      const { name, place, section } = line;
      if (depth > MAX_DEPTH) throw new BrokenConfig(`${place}: this file includes itself, or this macro uses itself`);
      if (++this.lineCount > MAX_LINES) throw new BrokenConfig(`${place}: the config is too large to read`);
      const args = wordsOf(name === 'macro' ? line.rest : this.withVariables(line.rest));
      const directive = { name, args, place };
      if (section) await this.takeSection(directive, section, into, depth + 1);
      else if (KEPT.has(name)) into.push(directive);
      else await this.execute(directive, into, depth + 1);
    }
  }

  /** A variable that is not known stays as it is written. */
  private withVariables(text: string): string {
    return text.replace(
      /\$\{([^}]+)\}/g,
      (written, name) => this.values.get(name) ?? this.environment.get(name) ?? this.env[name] ?? written,
    );
  }

  private async execute(directive: Directive, into: Directive[], depth: number): Promise<void> {
    const [first = '', ...more] = directive.args;
    switch (directive.name) {
      case 'serverroot':
        this.servers.root = resolve(this.servers.root, first);
        return;
      case 'loadmodule':
        return this.conditions.load(first);
      case 'define':
        this.conditions.defined.add(first);
        if (more[0] !== undefined) this.values.set(first, more[0]);
        return;
      case 'undefine':
        this.conditions.defined.delete(first);
        return void this.values.delete(first);
      case 'include':
      case 'includeoptional':
        return this.include(directive, into, depth);
      case 'use':
        return this.useMacro(directive, into, depth);
    }
  }

  /** No other section may hold a directive about logs. */
  private async takeSection(directive: Directive, lines: Line[], into: Directive[], depth: number): Promise<void> {
    const { name, args, place } = directive;
    const isNegated = args[0]?.startsWith('!') ?? false;
    const subject = args.join('').slice(Number(isNegated));
    const takeIf = async (holds: boolean, unless?: string): Promise<void> => {
      if (holds !== isNegated) return this.take(lines, into, depth);
      if (!unless || isNegated || !namesLogs(lines)) return;
      this.found.tell(
        'assumed',
        place,
        `the logs in this section are passed over, since the config does not ${unless}`,
      );
    };
    switch (name) {
      case 'virtualhost':
        this.servers.virtualHosts.push([]);
        return this.take(lines, this.servers.virtualHosts.at(-1) ?? [], depth);
      case 'macro':
        return void this.macros.set(args[0]?.toLowerCase() ?? '', { parameters: args.slice(1), lines });
      case 'ifmodule':
        return takeIf(this.conditions.hasModule(subject), `load ${subject}: if it is compiled in, put them in "paths"`);
      case 'ifdefine':
        return takeIf(
          this.conditions.defined.has(subject),
          `define ${subject}: if Apache is started with -D ${subject}, add a Define for it`,
        );
      case 'iffile':
        return takeIf((await this.files.kindOf(resolve(this.servers.root, subject))) !== undefined);
      case 'ifversion':
        return isVersion(args) ? this.take(lines, into, depth) : undefined;
      case 'ifdirective':
      case 'ifsection':
        return takeIf(true);
    }
  }

  private async include({ name, args, place }: Directive, into: Directive[], depth: number): Promise<void> {
    const { files, found } = this;
    const [written = ''] = args;
    if (written.includes('${')) {
      return found.tell('unread', place, `the included ${written} is not read, ${unsetVariable(written)}`);
    }
    const pattern = resolve(this.servers.root, written);
    const takePath = async (path: string, level: number): Promise<void> => {
      if (level > MAX_DEPTH) throw new BrokenConfig(`${place}: ${pattern} includes itself, or its folders have no end`);
      if ((await files.kindOf(path)) === 'folder') {
        for (const entry of await files.list(path, place, found)) await takePath(join(path, entry), level + 1);
      } else if (name === 'include' || !(await files.disk.stat(path).then((stats) => !stats, isAbsence))) {
        await this.take(parseApache(await files.readInclude(path, place, found), path), into, level);
      }
    };
    const paths = await files.expand(pattern, place, found);
    if (name === 'include' && hasWildcard(pattern) && paths.length === 0 && !found.isIncomplete)
      await files.readInclude(pattern, place, found);
    for (const path of paths) await takePath(path, depth);
  }

  private useMacro(
    { args: [name = '', ...values], place }: Directive,
    into: Directive[],
    depth: number,
  ): Promise<void> | void {
    const macro = this.macros.get(name.toLowerCase());
    if (!macro && this.found.isIncomplete) return;
    if (macro?.parameters.length !== values.length)
      throw new BrokenConfig(`${place}: no macro ${name} takes ${values.length} values`);
    const byName = new Map(macro.parameters.map((parameter, index) => [parameter, values[index] ?? '']));
    return this.take(withArguments(macro.lines, byName), into, depth);
  }
}

/** The end of a sentence about a text that still has a `${NAME}`. */
export function unsetVariable(text: string): string {
  const name = /\$\{([^}]*)/.exec(text)?.[1];
  return `since no Define and no envvars file sets ${name}: set it in the agent's environment as it is in Apache's`;
}

/** `text` is that of the main config. Throws BrokenConfig. */
export async function serversOf(
  path: string,
  text: string,
  files: ConfigFiles,
  found: Found,
  env: NodeJS.ProcessEnv,
): Promise<Servers> {
  const config = new ApacheConfig(path, files, found, env);
  await config.read(text);
  return config.servers;
}
