// What all queries of a process share: where the store is, and the spans that are known so far.
import type { Segment } from '../../store/segment.ts';
import type { SegmentFile } from '../../store/segment-file.ts';
import { type Span, spanOf } from '../summary/chunk-info.ts';
import { type Home, readFewestParts, summaryName } from '../summary/summary-file.ts';

/** A full segment has a few hundred spans, so this is some megabytes at most. */
const MAX_REMEMBERED = 512;

export class Archive {
  /** In the order of their last use. */
  private readonly known = new Map<string, Span[]>();

  constructor(
    readonly home: Home,
    /** What is committed now. */
    readonly segments: () => Iterable<Segment>,
  ) {}

  /**
   * Spans from the segment's start to at least its end. Those that no summary has are found by reading the file, and
   * are remembered even when `afterChunk` throws.
   */
  async spans(
    segment: Segment,
    open: () => Promise<SegmentFile | undefined>,
    afterChunk: () => Promise<void>,
  ): Promise<Span[]> {
    const name = summaryName(segment);
    let spans = this.known.get(name) ?? [];
    if (endOf(spans) < segment.bytes) {
      const summarised = (await readFewestParts(this.home, segment)).flatMap((part) => part.spans);
      // The last one that was found by reading may be short, and is found again with what has come since.
      spans = endOf(summarised) >= endOf(spans) ? summarised : spans.slice(0, -1);
    }
    this.known.delete(name);
    this.known.set(name, spans);
    if (this.known.size > MAX_REMEMBERED) this.known.delete(this.known.keys().next().value ?? '');
    const file = endOf(spans) < segment.bytes ? await open() : undefined;
    for await (const chunk of file?.chunks(endOf(spans)) ?? []) {
      spans.push(spanOf(chunk, segment.day, spans.at(-1)));
      await afterChunk();
    }
    return spans;
  }
}

function endOf(spans: Span[]): number {
  return spans.at(-1)?.to ?? 0;
}
