// Starts the WebAssembly module in assembly/, with a memory of its own.
import { orUndefined } from '../../../shared/or-undefined.ts';
import { moduleBytes } from '../../runtime/module-bytes.ts';
import { decodeValue } from '../../store/record-json.ts';
import { lowerText } from '../tokens/tokens.ts';
import * as layout from './assembly/layout.ts';

/** What assembly/main.ts exports. */
type Exports = {
  entryCount: { value: number };
  entriesEnd: { value: number };
  clearEntries(seed: number): void;
  clearField(field: number, isMeasurement: boolean): void;
  fillCells(field: number, rows: number): void;
  placeList(field: number, out: number): number;
  listValues(): void;
  addListed(field: number, size: number, count: number): void;
  splitLines(at: number, end: number, row: number, chunk: number, midnight: number): number;
  clearTokens(slotBits: number, salt: number): void;
  addTokens(entry: number, limit: number): number;
  hasOverflowed(): number;
  sortTokens(): number;
};

const PAGE_BYTES = 64 * 1024;

export interface Instance {
  wasm: Exports;
  memory: Buffer;
}

/** assembly/host.ts describes it. Only splitting records needs it. */
type FieldOf = (object: number, objectEnd: number, key: number, keyEnd: number) => number;

let compiled: object | undefined;

/** Undefined where there is no WebAssembly with vector instructions, or no address space for its memory. */
export function instantiate(fieldOf: FieldOf = () => 0): Instance | undefined {
  const bytes = compiled ? undefined : moduleBytes('splitter');
  return orUndefined(() => {
    compiled ??= new WebAssembly.Module(bytes as Buffer);
    const pages = new WebAssembly.Memory({ initial: Math.ceil(layout.MEMORY_SIZE / PAGE_BYTES) });
    const memory = Buffer.from(pages.buffer);
    const host = {
      fieldOf,
      numberAt(at: number, end: number): number {
        const value = decodeValue(memory, at, end);
        return typeof value === 'number' ? value : Number.NaN;
      },
      lowerValue: (at: number, end: number): number =>
        layout.LOWERED + memory.write(lowerText(memory.toString('utf8', at, end)), layout.LOWERED, layout.LOWERED_SIZE),
    };
    return { memory, wasm: new WebAssembly.Instance(compiled, { env: { memory: pages }, host }).exports as Exports };
  });
}
