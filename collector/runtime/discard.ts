// Frees a buffer at once. With many agents, 100 MB of dead buffers would pile up before the garbage collector ran.
import { MessageChannel } from 'node:worker_threads';

/** A smaller buffer may be a part of Node's shared pool, and is not worth freeing early. */
const MIN_BYTES = 16 * 1024;

/** Transferring a buffer to a closed port frees it. From Node 21, `ArrayBuffer.transfer(0)` would do the same. */
const { port1: closedPort } = new MessageChannel();
closedPort.close();

/** Empties the buffer and every view of it. A small buffer, or a slice of a larger one, is left as it is. */
export function discard({ buffer, length }: Uint8Array): void {
  if (length >= MIN_BYTES && length === buffer.byteLength) closedPort.postMessage(null, [buffer as ArrayBuffer]);
}
