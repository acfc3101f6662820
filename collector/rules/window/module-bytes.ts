// The WebAssembly that assembly/ compiles to.
import { compile } from '../../../shared/wasm/compile.ts';
import { INPUT } from './assembly/layout.ts';

export function moduleBytes(): Buffer {
  const folders: [URL, URL] = [
    new URL('assembly', import.meta.url),
    new URL('../../parse/fast/assembly', import.meta.url),
  ];
  return compile({ folders, staticEnd: INPUT });
}
