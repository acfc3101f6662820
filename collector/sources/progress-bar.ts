// The progress bar of -once.
import type { Progress } from '../runtime/progress.ts';

const DRAW_MS = 200;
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
