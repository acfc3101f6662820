// The CRC-32 of many bytes. Node's zlib does not use the processor's instructions for it, so the WebAssembly module in
// assembly/ first folds the bytes into a few that have the same CRC.
import { crc32 } from 'node:zlib';
import { lazyModule } from '../wasm/start-module.ts';
import { INPUT, INPUT_SIZE, REST, REST_BYTES } from './assembly/layout.ts';
import { moduleBytes } from './module-bytes.ts';

/** What assembly/main.ts exports. */
type Exports = { fold(end: number): number };

const MIN_FOLDED_BYTES = 3 * REST_BYTES;
/** zlib inverts the CRC that it starts from, so with this it starts from zeros. */
const NO_START = 0xffffffff;

export const startFolding = lazyModule<Exports>(moduleBytes, INPUT + INPUT_SIZE);

/** It equals zlib's `crc32`. `start` is the CRC of the bytes that came before. */
export function crcOf(bytes: Uint8Array, start = 0): number {
  let [crc, rest] = [start, bytes];
  for (; rest.length >= MIN_FOLDED_BYTES; rest = rest.subarray(INPUT_SIZE)) {
    const started = startFolding();
    if (!started) break;
    const { wasm, memory } = started;
    const end = INPUT + Math.min(rest.length, INPUT_SIZE);
    memory.set(rest.subarray(0, INPUT_SIZE), INPUT);
    // Starting from a CRC is the same as adding its inverse to the first four bytes.
    memory.writeInt32LE(memory.readInt32LE(INPUT) ^ ~crc, INPUT);
    crc = crc32(memory.subarray(REST, REST + wasm.fold(end)), NO_START);
  }
  return rest.length > 0 ? crc32(rest, crc) : crc;
}
