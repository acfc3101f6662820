// What a route does to everything that it sends: it overwrites the values of `redact`, and adds the labels and
// what the web server's config says of the file.
import type { Labels } from '../shared/labels.ts';
import type { DescribedLog } from '../shared/log-description.ts';
import type { Batch } from '../shared/protocol.ts';
import { startSearching } from '../shared/redact/names.ts';
import { QUICK_BYTES, Redactor } from '../shared/redact/redactor.ts';
import { Selection } from '../shared/tail/find/selection.ts';
import type { RouteConfig } from './config.ts';
import { withOptimisedWasm } from './footprint.ts';
import type { RouteFiles } from './route-files.ts';

type Lines = Pick<
  Batch,
  'stream' | 'file' | 'start' | 'end' | 'body' | 'encoding' | 'context' | 'overlong' | 'previous'
>;

export interface Additions {
  redacted?: boolean;
  labels?: Labels;
  described?: DescribedLog;
}

/** Room for several of a container's parts, and for any name with the start of its value. */
const MAX_UNFINISHED_BYTES = 64 * 1024;
/** Few batches end inside a line, and the next batch follows soon. */
const MAX_UNFINISHED_LINES = 128;

let hasModule = false;

/** Routes with one site and source are one route, but each keeps its labels for its own files. */
function labelsByFile({ fileSets }: RouteConfig): (file: string) => Labels | undefined {
  const all = fileSets.map(({ labels }) => labels);
  if (new Set(all.map((labels) => JSON.stringify(labels))).size === 1) return () => all[0];
  const selections = fileSets.map((fileSet) => new Selection({ fileSets: [fileSet] }));
  const shared = Object.entries(all[0] ?? {}).filter(([name, text]) => all.every((labels) => labels?.[name] === text));
  return (file) => {
    const index = selections.findIndex((selection) => selection.matches(selection.liveNameOf(file)));
    if (index >= 0) return all[index];
    return shared.length > 0 ? Object.fromEntries(shared) : undefined;
  };
}

export class Outgoing {
  private names?: string[];
  private redactor?: Redactor;
  private labelsOf!: (file: string) => Labels | undefined;
  /** The redacted start of a line that goes on later: by its stream and offset, and by the stream alone at its end. */
  private readonly unfinished = new Map<string, Buffer>();

  /** With `isResend`, a file may lie anywhere. */
  constructor(
    private readonly files: RouteFiles,
    private readonly isResend = false,
  ) {
    this.update();
  }

  /** Call it when the route's config or its files have changed. */
  update(): void {
    const { chosen } = this.files;
    if (chosen.redact !== this.names) this.redactor = chosen.redact && new Redactor(chosen.redact);
    this.names = chosen.redact;
    this.labelsOf = labelsByFile(chosen);
  }

  /** Lines that were read before this call may be in a format that the web server's config has only just got. */
  formatsAreKnown(file: string): Promise<void> | undefined {
    return this.files.serverConfigs.length > 0 ? this.files.refresh(file) : undefined;
  }

  /**
   * Redacts the body in place. Call it in the order of a stream's batches, and the result for each try to send this
   * one, so that a batch which waits during a reload follows the new config too.
   */
  prepare<T extends Lines>(lines: T): () => T & Additions {
    let used = this.redactor;
    if (used) this.redact(lines, used);
    return () => {
      if (this.redactor && this.redactor !== used) this.redact(lines, this.redactor);
      used = this.redactor ?? used;
      const labels = this.labelsOf(lines.file);
      const described = this.files.describe(lines.file, this.isResend);
      return used || labels || described ? { labels, described, redacted: used && true, ...lines } : lines;
    };
  }

  private redact(
    { stream, start, end, body, encoding, context = 0, overlong, previous }: Lines,
    redactor: Redactor,
  ): void {
    redactor.inBytes(body.subarray(0, context), encoding);
    const before = this.unfinished.get(previous ?? `${stream} ${start}`);
    const own = body.subarray(context);
    const whole = before ? Buffer.concat([before, own]) : own;
    if (whole.length >= QUICK_BYTES && !hasModule) {
      hasModule = true;
      withOptimisedWasm(startSearching);
    }
    const rest = whole.subarray(redactor.inBytes(whole, encoding));
    if (before) whole.copy(own, 0, before.length);
    this.unfinished.delete(stream);
    if (rest.length === 0 || overlong) return;
    const kept = Buffer.from(rest.subarray(-MAX_UNFINISHED_BYTES));
    this.unfinished.set(`${stream} ${end}`, kept);
    // Only whole lines, such as a container's parts, go on in the file that follows a rotation.
    if (kept.at(-1) === 0x0a) this.unfinished.set(stream, kept);
    while (this.unfinished.size > MAX_UNFINISHED_LINES)
      this.unfinished.delete(this.unfinished.keys().next().value as string);
  }
}
