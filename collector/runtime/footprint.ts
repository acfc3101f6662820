// V8's defaults let garbage grow to several times what is in use, and dead requests hold their buffers until it is swept.
import { setFlagsFromString } from 'node:v8';

export function keepSmall(): void {
  // Parsing makes almost no garbage, so a larger young generation would only be 30 MB more.
  setFlagsFromString('--semi-space-growth-factor=1');
  setFlagsFromString('--heap-growing-percent=30');
}
