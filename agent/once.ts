// -once: sends what there is now, and says how it went.
import { messageOf } from '../shared/errors.ts';
import { log, printable } from '../shared/log.ts';
import type { Summary } from '../shared/tail/report.ts';
import { Route, sharedOf, shortfallOf } from './route.ts';
import type { Link } from './sender.ts';
import { routeLabel } from './settings.ts';

/** Whether every route is complete. One that fails does not stop the others. */
export async function sendOnce(link: Link, signal: AbortSignal): Promise<boolean> {
  const shared = sharedOf(link.settings);
  const outcomes = link.settings.routes.map(async (config) => {
    const label = routeLabel(config);
    try {
      const summary = await new Route(config, link, shared, true).drain(signal);
      for (const line of describe(summary)) process.stdout.write(`${printable(`${label}: ${line}`)}\n`);
      return !signal.aborted && shortfallOf(summary) === undefined;
    } catch (error) {
      log.error(`${label}: ${signal.aborted ? 'stopped early' : messageOf(error)}. The next run sends the rest.`);
      return false;
    }
  });
  return (await Promise.all(outcomes)).every(Boolean);
}

function describe(summary: Summary): string[] {
  const { stored, rejected, filtered, sentBytes, fileCount, lostBytes } = summary;
  const files = fileCount === 1 ? '1 file' : `${fileCount} files`;
  return [
    `${stored} stored, ${rejected} rejected, ${filtered} filtered; ${sentBytes} bytes sent from ${files}`,
    ...summary.misdated,
    ...(lostBytes ? [`at least ${lostBytes} bytes were gone before they could be read`] : []),
    ...summary.partialLines.map(
      ({ file, bytes }) => `${file} ends in a partial line of ${bytes} bytes with no newline, left for the next run`,
    ),
    ...summary.unreadable.map(({ file, error }) => `cannot read ${file}: ${error}`),
    ...summary.unmatched.map((path) => `no file matches ${path}`),
  ];
}
