// The WebAssembly that assembly/ compiles to.
import { compile } from '../../../shared/wasm/compile.ts';
import { SETTINGS } from './assembly/layout/addresses.ts';

export function moduleBytes(): Buffer {
  return compile({ folders: [new URL('assembly', import.meta.url)], staticEnd: SETTINGS });
}
