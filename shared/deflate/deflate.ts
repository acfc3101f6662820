// Deflate for large amounts of log, where zlib would take more CPU than any other step. The WebAssembly module in assembly/
// makes a log about as small as zlib's levels 1 to 3 do, in under half the time. Any inflater reads the result.
import { lazyModule } from '../wasm/start-module.ts';
import { BLOCK_BYTES, INPUT, MEMORY_SIZE, OUTPUT, WINDOW_BYTES } from './assembly/layout.ts';
import { moduleBytes } from './module-bytes.ts';

/** What assembly/main.ts exports. */
type Exports = { packBlock(earlier: number, length: number, isLast: boolean): number };

export const startDeflating = lazyModule<Exports>(moduleBytes, MEMORY_SIZE);

/** Returns a raw deflate stream, or undefined where the module can't run. */
export function deflateQuickly(bytes: Buffer): Buffer | undefined {
  const packer = startDeflating();
  if (!packer) return undefined;
  const { wasm, memory } = packer;
  const blocks: Buffer[] = [];
  for (let start = 0, isLast = false; !isLast; start += BLOCK_BYTES) {
    const [earlier, end] = [Math.min(start, WINDOW_BYTES), Math.min(bytes.length, start + BLOCK_BYTES)];
    isLast = end === bytes.length;
    bytes.copy(memory, INPUT - earlier, start - earlier, end);
    blocks.push(Buffer.from(memory.subarray(OUTPUT, OUTPUT + wasm.packBlock(earlier, end - start, isLast))));
  }
  return Buffer.concat(blocks);
}
