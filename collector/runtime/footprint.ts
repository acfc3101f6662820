// Suits V8 to a program that moves many bytes with little code.
import { setFlagsFromString } from 'node:v8';

export function keepSmall(): void {
  // Parsing makes almost no garbage, so a larger young generation would cost 30 MB and gain nothing.
  setFlagsFromString('--semi-space-growth-factor=1');
  // Waking other threads takes longer than collecting so small a generation does.
  setFlagsFromString('--no-parallel-scavenge');
  // By default the heap grows to several times the live data, and finished requests keep their buffers until the next
  // collection. With less room than this, the indexer's arrays would cause a full collection for each part.
  setFlagsFromString('--heap-growing-percent=80');
}
