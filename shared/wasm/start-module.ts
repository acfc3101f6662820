// Starts a WebAssembly module with a memory of its own.
import { orUndefined } from '../or-undefined.ts';

export const WASM_PAGE_BYTES = 64 * 1024;

/** The functions that a module imports. They take addresses and other numbers. */
type Host = Record<string, (...numbers: number[]) => number>;

export interface Started<Exports> {
  wasm: Exports;
  memory: Buffer;
  /** Returns the memory with at least this size. Earlier views of it are empty afterwards. */
  grow(size: number): Buffer;
}

/** V8 optimises a module while it runs, and a later start goes on from there. */
const compiled = new Map<() => Buffer, object>();

/**
 * The result is undefined where there is no WebAssembly (as with `--jitless`), no vector instructions, or no address
 * space for the memory. So every module has a plain counterpart.
 */
export function startModule<Exports>(
  bytesOf: () => Buffer,
  memorySize: number,
  host: Host = {},
): Started<Exports> | undefined {
  // A fault in the module's source must not pass for a machine without WebAssembly.
  const bytes = compiled.has(bytesOf) ? undefined : bytesOf();
  return orUndefined(() => {
    const module = compiled.get(bytesOf) ?? new WebAssembly.Module(bytes as Buffer);
    compiled.set(bytesOf, module);
    const memory = new WebAssembly.Memory({ initial: Math.ceil(memorySize / WASM_PAGE_BYTES) });
    const { exports } = new WebAssembly.Instance(module, { env: { memory }, host });
    const grow = (size: number): Buffer => {
      memory.grow(Math.ceil((size - memory.buffer.byteLength) / WASM_PAGE_BYTES));
      return Buffer.from(memory.buffer);
    };
    return { wasm: exports as Exports, memory: Buffer.from(memory.buffer), grow };
  });
}

/** For a module that a process needs once. The function that is returned starts it at its first call, and keeps the result. */
export function lazyModule<Exports>(bytesOf: () => Buffer, memorySize: number): () => Started<Exports> | undefined {
  let tried: { started: Started<Exports> | undefined } | undefined;
  return () => {
    tried ??= { started: startModule<Exports>(bytesOf, memorySize) };
    return tried.started;
  };
}
