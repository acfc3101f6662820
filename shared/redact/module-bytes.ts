// The WebAssembly that assembly/ compiles to.
import { compile } from '../wasm/compile.ts';
import { TABLES } from './assembly/layout.ts';

export function moduleBytes(): Buffer {
  return compile({ folders: [new URL('assembly', import.meta.url)], staticEnd: TABLES });
}
