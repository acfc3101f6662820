// Starts a WebAssembly module with a memory of its own.
import { orUndefined } from '../or-undefined.ts';

export const WASM_PAGE_BYTES = 64 * 1024;

/** The functions that a module imports. They take addresses and other numbers. */
type Host = Record<string, (...numbers: number[]) => number>;

export interface Started<Exports> {
  wasm: Exports;
  memory: Buffer;
}

/**
 * The result is undefined where there is no WebAssembly (as with `--jitless`), no vector instructions, or no address
 * space for the memory. So every module has a plain counterpart.
 */
export function startModule<Exports>(bytes: Buffer, memorySize: number, host: Host = {}): Started<Exports> | undefined {
  return orUndefined(() => {
    const memory = new WebAssembly.Memory({ initial: Math.ceil(memorySize / WASM_PAGE_BYTES) });
    const { exports } = new WebAssembly.Instance(new WebAssembly.Module(bytes), { env: { memory }, host });
    return { wasm: exports as Exports, memory: Buffer.from(memory.buffer) };
  });
}
