import type { Transform } from 'node:stream';
import { damageOf, endsEarly } from '../../shared/tail/read/packing.ts';
import { FileProblem } from './remote.ts';

/** Few trips to the thread pool, and little memory. */
const CHUNK_BYTES = 256 * 1024;

/** Reading the same version of the file again would fail in the same way. */
export class Damaged extends FileProblem {}

/** The packed bytes stop before their end. */
export class EndsEarly extends Damaged {}

/** A failure of the source comes out as it is, and one of the data as `Damaged`. */
export async function* unpack(
  packed: AsyncIterable<Buffer> | Iterable<Buffer>,
  create: (options: { chunkSize: number }) => Transform,
): AsyncGenerator<Buffer> {
  const unpacker = create({ chunkSize: CHUNK_BYTES });
  let failure: unknown;
  const feed = async (): Promise<void> => {
    for await (const chunk of packed) {
      if (unpacker.destroyed) return;
      await new Promise((done) => unpacker.write(chunk, done));
    }
  };
  void feed()
    .catch((error: unknown) => {
      failure = error;
    })
    .then(() => unpacker.end());
  try {
    yield* unpacker;
  } catch (error) {
    failure ??= new (endsEarly(error) ? EndsEarly : Damaged)(damageOf(error));
  }
  if (failure) throw failure;
}
