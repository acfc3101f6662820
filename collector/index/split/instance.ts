// Starts the WebAssembly module in assembly/, with a memory of its own.
import { type Started, startModule } from '../../../shared/wasm/start-module.ts';
import { decodeValue } from '../../store/record-json.ts';
import { lowerText } from '../tokens/tokens.ts';
import * as layout from './assembly/layout.ts';
import { moduleBytes } from './module-bytes.ts';

/** What assembly/main.ts exports. */
type Exports = {
  entryCount: { value: number };
  entriesEnd: { value: number };
  clearEntries(seed: number, slotBits: number): void;
  clearField(field: number, isMeasurement: boolean): void;
  fillCells(field: number, rows: number): void;
  placeList(field: number, out: number): number;
  listValues(): void;
  addStored(field: number, size: number, count: number): void;
  splitLines(at: number, end: number, row: number, chunk: number, midnight: number): number;
  clearTokens(slotBits: number, salt: number): void;
  addTokens(entry: number, limit: number): number;
  hasOverflowed(): number;
  sortTokens(): number;
};

export type Instance = Started<Exports>;

/** assembly/host.ts describes it. Only splitting records needs it. */
type FieldOf = (object: number, objectEnd: number, key: number, keyEnd: number) => number;

/** Undefined where the module can't run. */
export function instantiate(fieldOf: FieldOf = () => 0): Instance | undefined {
  const instance = startModule<Exports>(moduleBytes, layout.MEMORY_SIZE, { fieldOf, numberAt, lowerValue });
  const memory = instance?.memory ?? Buffer.alloc(0);

  function numberAt(at: number, end: number): number {
    const value = decodeValue(memory, at, end);
    return typeof value === 'number' ? value : Number.NaN;
  }

  function lowerValue(at: number, end: number): number {
    const text = lowerText(memory.toString('utf8', at, end));
    return layout.LOWERED + memory.write(text, layout.LOWERED, layout.LOWERED_SIZE);
  }

  return instance;
}
