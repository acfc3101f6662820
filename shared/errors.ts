/** Bad usage or config: the program prints the message and exits with 2. It names the cause and the remedy. */
export class ConfigError extends Error {}

/** Its message ends with a line of JSON for the operator to copy into the config. */
export class ErrorWithJson extends ConfigError {}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The system's code for a failure, such as `ENOENT`. */
export function codeOf(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null | undefined)?.code;
  return typeof code === 'string' ? code : undefined;
}
