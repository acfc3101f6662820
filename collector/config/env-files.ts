// NginxPulse loads `.env` files and the collector does not, so a key or a retention that is set there would be missed.
import { readFileSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { codeOf } from '../../shared/errors.ts';
import { orUndefined } from '../../shared/or-undefined.ts';
import { isConfigVariable } from './environment.ts';

/** What the sources, the outputs and Node read. */
const OTHER_VARIABLES = /^(AWS_\w+|(HTTPS?|NO)_PROXY|(https?|no)_proxy|NODE_EXTRA_CA_CERTS|TZ)$/;
/** A line that gives a variable a value that is not empty. */
const ASSIGNMENT = /^[ \t]*(?:export[ \t]+)?(\w+)[ \t]*[=:][ \t]*(?!""|''|#)\S/gm;

function warningOn(file: string, isMissed: (name: string) => boolean): string | [] {
  const remedy = `start the collector with them in its environment: under systemd, add EnvironmentFile=${file} to the unit`;
  // A folder that this user may not enter shows no file.
  if (!orUndefined(() => statSync(file).isFile())) return [];
  try {
    const text = readFileSync(file, 'utf8').replace(/^\uFEFF/, '');
    const names = new Set([...text.matchAll(ASSIGNMENT)].map(([, name = '']) => name).filter(isMissed));
    if (names.size === 0) return [];
    return `${file} sets ${[...names].join(', ')}, but the collector loads no .env file. To use its values, ${remedy}`;
  } catch (error) {
    return `${file} can't be read (${codeOf(error)}), and the collector loads no .env file. If it holds settings, ${remedy}`;
  }
}

/** One for each file that sets a variable which the collector would read, and which the environment lacks. */
export function envFileWarnings(configFile: string | undefined, written: unknown, env: NodeJS.ProcessEnv): string[] {
  const text = JSON.stringify(written ?? null);
  const isPlaceholder = (name: string): boolean => text.includes(`\${${name}}`) || text.includes(`\${${name}:-`);
  const isMissed = (name: string): boolean =>
    !env[name] && (isConfigVariable(name) || OTHER_VARIABLES.test(name) || isPlaceholder(name));
  const folders = ['.', 'configs', dirname(configFile ?? '.')];
  const files = new Set(folders.flatMap((folder) => [resolve(folder, '.env'), resolve(folder, '.env.local')]));
  return [...files].flatMap((file) => warningOn(file, isMissed));
}
