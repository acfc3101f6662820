// The WebAssembly module that lists and edits one window of records.
import { lazyModule } from '../../../shared/wasm/start-module.ts';
import { MEMORY_SIZE } from './assembly/layout.ts';
import { moduleBytes } from './module-bytes.ts';

/** What assembly/main.ts exports. */
interface Exports {
  listMembers(length: number, headBytes: number): number;
  applyEdits(length: number, count: number): number;
}

export const startWindowModule = lazyModule<Exports>(moduleBytes, MEMORY_SIZE);
