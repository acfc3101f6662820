// `${NAME}` and `${NAME:-fallback}` in a config's text stand for environment variables.

/** A fallback may hold one more level of braces, as another placeholder or a glob has. */
const PLACEHOLDER = /\$\{([A-Za-z_]\w*)(?::-((?:[^{}]|\{[^{}]*\})*))?\}/g;

/** The keys in which `${name}` is the web server's or the pattern's own syntax. */
export const VERBATIM_KEYS: readonly PropertyKey[] = ['logFormat', 'logRegex', 'timeLayout'];

export interface Expansion {
  text: string;
  /** The variables that the text names. */
  variables: string[];
  /** Those that are not set and have no fallback. Their placeholders stay in the text. */
  unset: string[];
  /** Whether the written text is nothing but placeholders. */
  isWhole: boolean;
  hasFallback: boolean;
}

/** Undefined for text with no placeholder. As in a shell, an empty variable gives way to a fallback. */
export function expand(written: string, env: NodeJS.ProcessEnv): Expansion | undefined {
  const [variables, unset]: [string[], string[]] = [[], []];
  const replaceIn = (part: string): string =>
    part.replace(PLACEHOLDER, (placeholder, name: string, fallback: string | undefined) => {
      variables.push(name);
      const value = Object.hasOwn(env, name) ? env[name] : undefined;
      if (fallback !== undefined) return value || replaceIn(fallback);
      if (value === undefined) unset.push(name);
      return value ?? placeholder;
    });
  const text = replaceIn(written);
  if (variables.length === 0) return undefined;
  const isWhole = written.replace(PLACEHOLDER, '').trim() === '';
  return { text, variables, unset, isWhole, hasFallback: written.includes(':-') };
}
