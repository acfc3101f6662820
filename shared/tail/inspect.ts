// What a tailer would follow, for `-check`. It changes nothing.
import type { Inspection, TailerOptions } from './options.ts';

export async function inspect(_paths: string[], _compression?: TailerOptions['compression']): Promise<Inspection> {
  throw new Error('inspecting files is not built yet');
}
