// The WebAssembly that assembly/ compiles to.
import { compile } from '../../../../shared/wasm/compile.ts';
import { BLOCK_SIZES } from './assembly/layout.ts';

export function moduleBytes(): Buffer {
  return compile({ folders: [new URL('assembly', import.meta.url)], staticEnd: BLOCK_SIZES });
}
