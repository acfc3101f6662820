import type { ParseSettings } from './types.ts';

export function detectLogType(_sample: Buffer, _settings: ParseSettings): string | undefined {
  throw new Error('the parser is not built yet');
}
