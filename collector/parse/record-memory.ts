// Memory for records on their way to the store. Large buffers are used again, since collecting them is slow.
import { discard } from '../runtime/discard.ts';
import { RECORDS_SIZE } from './fast/assembly/layout/addresses.ts';

/** Smaller ones are left to the garbage collector. */
const LEAST_POOLED_BYTES = 64 * 1024;
/** About what the batches that wait for one sync need. */
const POOLED_BUFFERS = 8;

const pool: Buffer[] = [];

/** The memory has at least this size. Pooled sizes are powers of two, so that a buffer fits the next batches too. */
export function borrow(size: number): { memory: Buffer; release(): void } {
  if (size < LEAST_POOLED_BYTES || size > RECORDS_SIZE) return { memory: Buffer.allocUnsafe(size), release() {} };
  const rounded = 2 ** Math.ceil(Math.log2(size));
  const index = pool.findLastIndex((buffer) => buffer.length === rounded);
  const memory = (index < 0 ? undefined : pool.splice(index, 1)[0]) ?? Buffer.allocUnsafeSlow(rounded);
  let isLent = true;
  const release = (): void => {
    if (isLent && pool.push(memory) > POOLED_BUFFERS) discard(pool.shift() as Buffer);
    isLent = false;
  };
  return { memory, release };
}
