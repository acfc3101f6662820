// The memory that the host and the WebAssembly module share. layout/ says what lies where.
import { JSON_ESCAPES, MEMORY_SIZE } from './layout/addresses.ts';

declare global {
  /** AssemblyScript's 32-bit integer, for the files in layout/. */
  type i32 = number;
}

const PAGE_BYTES = 64 * 1024;

/** Node has no WebAssembly with `--jitless`, and can't reserve its memory under a limit on address space. */
function allocate(): WebAssembly.Memory | undefined {
  try {
    return new WebAssembly.Memory({ initial: Math.ceil(MEMORY_SIZE / PAGE_BYTES) });
  } catch {
    return undefined;
  }
}

export const WASM_MEMORY = allocate();
export const MEMORY = Buffer.from(WASM_MEMORY?.buffer ?? new ArrayBuffer(MEMORY_SIZE));

for (let code = 0; code < 128; code++) {
  const at = JSON_ESCAPES + 8 * code;
  MEMORY[at + 7] = MEMORY.write(JSON.stringify(String.fromCharCode(code)).slice(1, -1), at);
}

/** The bytes of an instance of a class from layout/. Both languages keep the fields in the order of declaration. */
export function bytesOfStruct<T extends Record<keyof T, i32>>(Struct: new () => T, values: Partial<T>): Uint8Array {
  return new Uint8Array(Int32Array.from(Object.values<i32>(Object.assign(new Struct(), values))).buffer);
}

export function readStruct<T extends Record<keyof T, i32>>(Struct: new () => T, address: number): T {
  const struct = new Struct();
  for (const [index, key] of Object.keys(struct).entries())
    Reflect.set(struct, key, MEMORY.readInt32LE(address + 4 * index));
  return struct;
}
