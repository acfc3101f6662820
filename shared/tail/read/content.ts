// A file's bytes by offset, unpacked if the file is compressed.

export interface Content {
  /** Gives the part of `into` that was filled, which is short only at the end. */
  read(position: number, into: Buffer): Promise<Buffer>;
  /** Why the content ended before its true end, as a packed file does that is still being written. */
  readonly damage?: string;
  /** How much of a packed file has been read. */
  readonly packedBytes?: number;
  /** Ends the unpacking, which may run in a process of its own. Whoever asked for the content calls this. */
  stopUnpacking?(): void;
}

export function bytesAt(content: Content, position: number, length: number): Promise<Buffer> {
  return content.read(position, Buffer.allocUnsafe(length));
}
