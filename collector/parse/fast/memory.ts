// The memory that the host and the WebAssembly module share. assembly/layout/ says what lies where.
import { orUndefined } from '../../../shared/or-undefined.ts';
import { WASM_PAGE_BYTES } from '../../../shared/wasm/start-module.ts';
import { JSON_ESCAPES, MEMORY_SIZE } from './assembly/layout/addresses.ts';

declare global {
  /** AssemblyScript's 32-bit integer, for the files in assembly/layout/. */
  type i32 = number;
}

/** Node has no WebAssembly with `--jitless`, and can't reserve its memory under a limit on address space. */
export const WASM_MEMORY = orUndefined(
  () => new WebAssembly.Memory({ initial: Math.ceil(MEMORY_SIZE / WASM_PAGE_BYTES) }),
);
export const MEMORY = Buffer.from(WASM_MEMORY?.buffer ?? new ArrayBuffer(MEMORY_SIZE));

for (let code = 0; code < 128; code++) {
  const at = JSON_ESCAPES + 8 * code;
  MEMORY[at + 7] = MEMORY.write(JSON.stringify(String.fromCharCode(code)).slice(1, -1), at);
}

/** A class from assembly/layout/, and values for its fields. A reference is given as an address. */
export type Struct<T> = new () => T;
export type Entry<T> = Partial<Record<keyof T, number | boolean>>;

/** Both languages keep the fields in the order of their declaration. */
export function bytesOfStruct<T extends object>(struct: Struct<T>, ...entries: Entry<T>[]): Uint8Array {
  return new Uint8Array(new Int32Array(Object.values(Object.assign(new struct(), ...entries)) as number[]).buffer);
}
