// Frees a buffer at once. The garbage collector lets 100 MB of them pile up first, which a crowd of agents fills.
import { MessageChannel } from 'node:worker_threads';

/** Smaller ones may be parts of Node's shared pool, and are not worth the call. */
const LEAST_BYTES = 16 * 1024;

/** What is transferred to a closed port is dropped. From Node 21, `ArrayBuffer.transfer(0)` would do the same. */
const { port1: nowhere } = new MessageChannel();
nowhere.close();

/** The buffer, and every view of it, is empty afterwards. One that is a part of a larger one is left as it is. */
export function discard({ buffer, length }: Uint8Array): void {
  if (length >= LEAST_BYTES && length === buffer.byteLength) nowhere.postMessage(null, [buffer as ArrayBuffer]);
}
