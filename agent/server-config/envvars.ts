// The variables that Debian's apache2ctl takes from the shell script `envvars`. The script is read, not run.

const ASSIGNMENT = /^(?:export\s+)?(\w+)=((?:"[^"]*"|'[^']*'|\$\{[^}]*\}|[^\s;"'])*)/;
/** The images of Docker's library set defaults in this way. */
const DEFAULT = /^:\s+"?\$\{(\w+):?=(.*)\}"?/;
const PIECE = /'([^']*)'|"|\$\{(\w+)(?::?-([^}]*))?\}|\$(\w+)/g;

/**
 * Assignments within `if` and the like are passed over. A variable whose value comes from a command is left out.
 * `folder` is the config's, since Debian gives each further instance, such as /etc/apache2-test, its own `SUFFIX`.
 */
export function readEnvvars(script: string, folder: string, env: NodeJS.ProcessEnv): Map<string, string> {
  const variables = new Map([
    ['APACHE_CONFDIR', folder],
    ['SUFFIX', /\/etc\/apache2(-.+)$/.exec(folder)?.[1] ?? ''],
  ]);
  const lookUp = (name: string): string | undefined => variables.get(name) ?? env[name];
  const expand = (text: string): string =>
    text.replace(
      PIECE,
      (_, literal, braced, fallback = '', bare) => literal ?? (lookUp(braced ?? bare ?? '') || expand(fallback)),
    );
  let depth = 0;
  for (const line of script.split('\n').map((each) => each.trim())) {
    depth +=
      Number(/^(?:if|case|for|while)\s/.test(line)) -
      Number(/(?:^|;\s*)(?:fi|esac|done)\b/.test(line) && line[0] !== '#');
    const isDefault = DEFAULT.test(line);
    const [, name, value = ''] = (isDefault ? DEFAULT : ASSIGNMENT).exec(line) ?? [];
    if (name === undefined || depth > 0 || (isDefault && lookUp(name))) continue;
    if (/\$\(|`/.test(value)) variables.delete(name);
    else variables.set(name, expand(value));
  }
  return variables;
}
