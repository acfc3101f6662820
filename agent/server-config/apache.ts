// Finds the logs in Apache's config: which files each server writes, and in which format.

import { resolve } from 'node:path';
import { quoted, unescapeDirective } from '../../shared/directive-text.ts';
import { type Directive, serversOf, unsetVariable } from './apache-directives.ts';
import { pipeOf } from './apache-pipe.ts';
import type { ConfigFiles } from './config-files.ts';
import { BrokenConfig, type Found, type LogUse, TO_A_FILE } from './found.ts';

/** Of a TransferLog where no LogFormat lacks a nickname. */
const COMMON = '%h %l %u %t "%r" %>s %b';

const named = (server: Directive[], ...names: string[]): Directive[] =>
  server.filter(({ name }) => names.includes(name));

/** The directive for the collector. Apache's log modules undo these escapes themselves, after the config's are undone. */
const directiveOf = (name: string, format: string): string =>
  `${name} ${quoted(unescapeDirective(format, /\\([\\tnr])/g))}`;

function namesOf(server: Directive[]): string[] {
  const name = named(server, 'servername').at(-1)?.args[0];
  const aliases = named(server, 'serveralias').flatMap(({ args }) => args);
  return name === undefined ? [] : [name.replace(/^\w+:\/\/|:\d+$/g, ''), ...aliases];
}

/** `text` is that of the main config. Throws BrokenConfig. */
export async function readApache(
  path: string,
  text: string,
  files: ConfigFiles,
  found: Found,
  env: NodeJS.ProcessEnv,
): Promise<void> {
  const { root, main, virtualHosts } = await serversOf(path, text, files, found, env);

  function addPiped(written: string, use: Omit<LogUse, 'path'>): void {
    const { program, glob } = pipeOf(written);
    const piped = `a log that is piped to ${program}`;
    if (glob) {
      const path = resolve(root, glob);
      const remedy = 'if it writes others, put them in "paths"';
      found.tell('assumed', use.place, `${piped} is followed in the files ${path}: ${remedy}`);
      found.add({ ...use, path, isGlob: true });
    } else found.tell('unfollowed', use.place, `${piped} can't be followed: ${TO_A_FILE}`);
  }

  function add({ args: [written = ''], place }: Directive, use: Omit<LogUse, 'path' | 'place'>): void {
    if (written.startsWith('|')) addPiped(written, { ...use, place });
    else if (use.type === 'apache-error' && /^syslog(?::|$)/i.test(written)) found.tellOfSyslog(written, place);
    else if (written.includes('${'))
      found.tell('unfollowed', place, `${written} is not followed, ${unsetVariable(written)}`);
    else if (!found.isDevice(written, place)) found.add({ ...use, path: resolve(root, written), place });
  }

  /** `formats` are the LogFormats that the server sees, in their order. Nicknames are in any letter case. */
  function addAccessLog(log: Directive, formats: Directive[], names: string[]): void {
    const { name, args, place } = log;
    const isTransferLog = name === 'transferlog';
    if (isTransferLog ? args.length !== 1 : args.length < 2 || args.length > 3)
      throw new BrokenConfig(`${place}: this log has too few or too many arguments: check its quotes`);
    const unnamed = isTransferLog ? formats.findLast((each) => each.args.length === 1) : undefined;
    const written = args[1] ?? unnamed?.args[0] ?? COMMON;
    const definition = formats.findLast((each) => each.args[1]?.toLowerCase() === written.toLowerCase()) ?? unnamed;
    const format = definition?.args[0] ?? written;
    if (!format.includes('%')) {
      const fact = `no LogFormat that could be read is named ${JSON.stringify(written)}`;
      found.tell('unfollowed', place, `${fact}, so the lines of that log may be rejected: define it with LogFormat`);
    }
    const directive = format.includes('%') ? directiveOf('LogFormat', format) : '';
    add(log, { type: 'apache', format: directive, formatPlace: definition?.place, names });
  }

  const faulty = named([...main, ...virtualHosts.flat()], 'logformat', 'errorlogformat').find(
    ({ args }) => !args[0] || args.length > 2,
  );
  if (faulty)
    throw new BrokenConfig(`${faulty.place}: this format has too few or too many arguments: check its quotes`);
  const defaultErrorLog = { name: 'errorlog', args: ['logs/error_log'], place: path };
  const hasDefault = named(main, 'errorlog').length === 0 && (await files.kindOf(resolve(root, 'logs/error_log')));
  const mainErrorLog = named(main, 'errorlog').at(-1) ?? (hasDefault ? defaultErrorLog : undefined);
  if (!mainErrorLog) {
    const fact =
      'with no ErrorLog outside the virtual hosts, Apache uses its default, which is no file that could be found';
    found.tell('assumed', path, `${fact}: to have those lines sent, add an ErrorLog there`);
  }

  for (const server of [main, ...virtualHosts]) {
    const seen = server === main ? main : [...main, ...server];
    // Beside virtual hosts, the main server takes the requests for any address that they leave over.
    const names = server === main && (virtualHosts.length > 0 || found.isIncomplete) ? [] : namesOf(server);
    for (const { place } of named(server, 'forensiclog'))
      found.tell(
        'unfollowed',
        place,
        'a ForensicLog is not followed: put it in "paths", with a logRegex on the collector',
      );
    const own = named(server, 'customlog', 'transferlog');
    for (const log of own) addAccessLog(log, named(seen, 'logformat'), names);
    const inherited = named(main, 'globallog', ...(own.length > 0 ? [] : ['customlog', 'transferlog']));
    for (const log of inherited) addAccessLog(log, named(main, 'logformat'), names);

    const errorLog = named(server, 'errorlog').at(-1) ?? mainErrorLog;
    if (!errorLog) continue;
    const formats = named(seen, 'errorlogformat');
    const usual = formats.findLast(({ args }) => args.length === 1);
    // A format for `connection` or `request` writes a further line before the first message of each.
    for (const definition of [usual, ...formats.filter(({ args }) => args.length === 2)]) {
      const format = definition ? directiveOf('ErrorLogFormat', definition.args.at(-1) ?? '') : '';
      // The main error log also has the lines of Apache itself, so it belongs to no server.
      const owner = server === main ? [] : names;
      add(errorLog, { type: 'apache-error', format, formatPlace: definition?.place, names: owner });
    }
  }
}
