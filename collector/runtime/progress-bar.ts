// The progress bar of -once, verify and backup.
import { log } from '../../shared/log.ts';
import { Forecast, type Progress } from './progress.ts';

const DRAW_MS = 200;
const LOG_MS = 10_000;
const WIDTH = 30;
const ERASE_LINE = '\x1b[K';

export function progressBar({ percent, remainingSeconds }: Progress): string {
  const bar = '#'.repeat(Math.floor((percent * WIDTH) / 100)).padEnd(WIDTH, '.');
  const left = `${Math.floor(remainingSeconds / 60)}:${String(remainingSeconds % 60).padStart(2, '0')}`;
  return `[${bar}] ${percent}%${remainingSeconds > 0 ? `, ${left} left` : ''}`;
}

/** Draws only on a terminal. Gives the function that takes the bar away. */
export function showProgress(terminal: NodeJS.WriteStream, progress: () => Progress): () => void {
  if (!terminal.isTTY) return () => {};
  // The cursor stays at the start, so that a line of the log overwrites the bar.
  const draw = (): void => void terminal.write(`${progressBar(progress())}${ERASE_LINE}\r`);
  const timer = setInterval(draw, DRAW_MS);
  draw();
  return () => {
    clearInterval(timer);
    terminal.write(ERASE_LINE);
  };
}

/** Runs `work`, which tells `step` of the bytes that it has done. With no terminal, a line of the log says how far it is. */
export async function withProgress<T>(
  done: string,
  totalBytes: number,
  work: (step: (bytes: number) => void) => Promise<T>,
): Promise<T> {
  const forecast = new Forecast();
  let bytes = 0;
  const progress = (): Progress => forecast.of(bytes, totalBytes - bytes);
  const hide = showProgress(process.stderr, progress);
  const timer = process.stderr.isTTY
    ? undefined
    : setInterval(() => log.info(`${progress().percent}% ${done}`), LOG_MS);
  try {
    return await work((more) => {
      bytes += more;
    });
  } finally {
    clearInterval(timer);
    hide();
  }
}
