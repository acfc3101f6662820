// How both programs start and end. Exit codes: 0 done, 1 failed or incomplete, 2 bad usage or config.
import { writeFileSync } from 'node:fs';
import { ConfigError, codeOf, ErrorWithJson, messageOf } from './errors.ts';
import { log, printable } from './log.ts';
import { orUndefined } from './or-undefined.ts';

/** Leaves room under the promised 5 s. Cutting work short is safe, since both programs survive `kill -9`. */
const STOP_LIMIT_MS = 4500;

/** Runs `main` with the command line's arguments, and exits with the code that it gives. */
export function runProgram(main: (args: string[]) => Promise<number>): void {
  // `program | head` has what it wanted when it closes the pipe.
  process.stdout.on('error', (error) => (codeOf(error) === 'EPIPE' ? process.exit(0) : fail(error)));
  process.stderr.on('error', () => {});
  process.on('uncaughtException', fail);
  // Unless `main` says otherwise: an event loop that runs dry has not done the work.
  process.exitCode = 1;
  main(process.argv.slice(2)).then(exit, fail);
}

/** For top and pgrep, where Node 24 is called MainThread. `process.title` would wipe the arguments. */
export function nameProcess(name: string): void {
  // A sandbox may have no /proc, or a read-only one.
  if (process.platform === 'linux') orUndefined(() => writeFileSync('/proc/self/comm', name));
}

/**
 * Aborts at SIGTERM or SIGINT. From then on the process has a few seconds, or until a second signal, before it is
 * ended with `lateExitCode`. A command that does not ask for this ends at once, as is usual.
 */
export function stopSignal(lateExitCode = 0): AbortSignal {
  const stop = new AbortController();
  const onSignal = (name: string): void => {
    if (stop.signal.aborted) process.exit(lateExitCode);
    log.info(`stopping at ${name}`);
    setTimeout(() => process.exit(lateExitCode), STOP_LIMIT_MS);
    stop.abort();
  };
  process.on('SIGTERM', onSignal).on('SIGINT', onSignal);
  return stop.signal;
}

function fail(error: unknown): void {
  const isBug = error instanceof TypeError || error instanceof RangeError || error instanceof ReferenceError;
  if (isBug) log.error({ stack: error.stack }, error.message);
  else for (const line of messageOf(error).split('\n')) log.error(line);
  // Off a terminal the log is JSON itself, which escapes that line a second time.
  if (error instanceof ErrorWithJson && !process.stderr.isTTY)
    process.stdout.write(`${printable(error.message.split('\n').at(-1) ?? '')}\n`);
  exit(error instanceof ConfigError ? 2 : 1);
}

/** Waits for output that a pipe has not taken yet. */
function exit(code: number): void {
  const waiting = [process.stdout, process.stderr].find((stream) => stream.writableLength > 0 && !stream.destroyed);
  if (waiting) waiting.write('', () => exit(code));
  else process.exit(code);
}
