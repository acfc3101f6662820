// V8's defaults trade memory for speed that the agent has no use for: it moves bytes, and runs little code.
import { setFlagsFromString } from 'node:v8';

/** The single binary starts with these, since by the time that `keepSmall` runs, the memory is already taken. */
export const START_FLAGS = [
  // Loading the modules is enough work to start this compiler, and 2 MB of its code then stay resident.
  '--no-maglev',
  // Loading the modules would also grow the young generation.
  '--max-semi-space-size=1',
];

export function keepSmall(): void {
  // The compiler that optimises WebAssembly takes megabytes for good, so only `withOptimisedWasm` uses it.
  setFlagsFromString('--liftoff-only');
  setFlagsFromString('--no-wasm-tier-up');
  setFlagsFromString('--no-wasm-dynamic-tiering');
  // A small young generation is collected often, which also frees the buffers of sent batches early.
  setFlagsFromString('--semi-space-growth-factor=1');
  // Waking other threads takes longer than collecting so small a generation does.
  setFlagsFromString('--no-parallel-scavenge');
  // A burst of work would otherwise leave up to three times the heap as garbage, which an idle agent never collects.
  setFlagsFromString('--heap-growing-percent=30');
  setFlagsFromString('--optimize-for-size');
  // An idle agent would spend as much on optimising its poll, and on shrinking its small heap, as on the polls.
  setFlagsFromString('--no-opt');
  setFlagsFromString('--no-maglev');
  setFlagsFromString('--no-memory-reducer-for-small-heaps');
}

let isOptimising = false;

/** A backlog is worth it. */
export function allowOptimising(): void {
  if (!isOptimising) setFlagsFromString('--opt');
  isOptimising = true;
}

/** The WebAssembly modules that these calls compile are optimised at once. That suits small ones which do much work. */
export function withOptimisedWasm(...starts: (() => void)[]): void {
  const flags = ['liftoff-only', 'liftoff', 'wasm-lazy-compilation'];
  for (const flag of flags) setFlagsFromString(`--no-${flag}`);
  for (const start of starts) start();
  for (const flag of flags) setFlagsFromString(`--${flag}`);
}
