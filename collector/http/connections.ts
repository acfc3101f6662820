// Keeps idle and slow connections from using up the process's file handles.
import type { Socket } from 'node:net';
import { openFileLimit } from '../../shared/open-files.ts';

const MOST = 10_000;

/** The same for a TLS socket and the plain one below it. */
const nameOf = (socket: Socket): string => `${socket.remoteAddress} ${socket.remotePort} ${socket.localAddress}`;

export class Connections {
  /** Those that never showed a key, and those that did: in each, the longest unused comes first. */
  private readonly strangers = new Map<string, Socket>();
  private readonly known = new Map<string, Socket>();
  /** The other half of the file handles is for the store and the pull sources. */
  private readonly limit = Math.min(MOST, (openFileLimit() ?? 2 * MOST) >> 1);

  /** At the limit, a new connection takes the place of an old one, so that a flood can't keep senders out. */
  add(socket: Socket): void {
    if (this.strangers.size + this.known.size >= this.limit) {
      // A few strangers stay, since every sender is one until its first request.
      const crowd = this.strangers.size > this.limit / 8 ? this.strangers : this.known;
      const [[name, oldest] = []] = crowd;
      crowd.delete(name ?? '');
      oldest?.destroy();
    }
    const name = nameOf(socket);
    this.strangers.set(name, socket);
    socket.on('close', () => {
      for (const crowd of [this.strangers, this.known]) if (crowd.get(name) === socket) crowd.delete(name);
    });
  }

  /** Call it for each request that showed a good key. */
  vouch(socket: Socket): void {
    const name = nameOf(socket);
    const plain = this.strangers.get(name) ?? this.known.get(name);
    this.strangers.delete(name);
    this.known.delete(name);
    if (plain) this.known.set(name, plain);
  }
}
