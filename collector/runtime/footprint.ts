// Makes V8 collect garbage sooner. By default the heap grows to several times the live data, and finished requests
// keep their buffers until the next collection.
import { setFlagsFromString } from 'node:v8';

export function keepSmall(): void {
  // Parsing makes almost no garbage, so a larger young generation would cost 30 MB and gain nothing.
  setFlagsFromString('--semi-space-growth-factor=1');
  setFlagsFromString('--heap-growing-percent=30');
}
