// Reading a file that is packed with xz, zstd or bzip2 starts a process, and a folder may have years of them. So those
// whose stats tell enough are not read: the ones that were sent to their end, and the ones from before the first start.
import { toolOfName } from '../find/names.ts';
import type { Trace } from '../state/checkpoint-format.ts';
import type { PollContext } from '../state/poll-context.ts';
import type { Stream } from '../state/stream.ts';
import type { TrackedFile } from '../state/tracked-file.ts';
import { COPY_LAG_MS } from './rules.ts';

export function settleByStats(files: TrackedFile[], { checkpoint, finder }: PollContext): void {
  const packed = files.filter(({ path, matchedAs }) => !matchedAs && toolOfName(path));
  if (packed.length === 0) return;
  const keyOf = ({ inode, birth, size, mtime }: Trace): string => [inode, birth, size, mtime].join();
  const finished = new Map<string, Stream>();
  const oldestWanted = new Map<string, number>();
  for (const stream of checkpoint.streams.values()) {
    const { name, state, file, location } = stream;
    if (file) continue;
    if (state.unpacked) finished.set(keyOf(state.trace), stream);
    if (location.is === 'gone') continue;
    const log = finder.selection.liveNameOf(name);
    oldestWanted.set(log, Math.min(oldestWanted.get(log) ?? Number.POSITIVE_INFINITY, state.trace.mtime - COPY_LAG_MS));
  }
  for (const file of packed) {
    const stream = finished.get(keyOf(file));
    const wantedSince = Math.min(checkpoint.firstStartAt, oldestWanted.get(file.liveName) ?? Number.POSITIVE_INFINITY);
    if (stream) {
      file.packing = toolOfName(file.path);
      stream.attach(file);
    } else if (file.role === 'rotated' && file.mtime < wantedSince) file.identity = { is: 'ignored' };
  }
}
