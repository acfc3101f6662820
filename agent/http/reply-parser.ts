// Reads one HTTP/1.1 reply from the bytes of a connection, as RFC 9112 describes it.
import { objectIn, type Reply } from './reply.ts';

/** Far above a page of cursors, which is the largest reply. */
const MAX_REPLY_BYTES = 8 * 1024 * 1024;
/** Node's own limit, for all the headers together. */
const MAX_LINE_BYTES = 16 * 1024;
const TOO_LONG = 'its reply is too long to be from a collector';

type Line = 'status' | 'header' | 'chunk size' | 'chunk end' | 'trailer';
type Bytes = 'body' | 'chunk' | 'body until close';

export class ReplyParser {
  /** 0 until the status line is read. */
  status = 0;
  /** Whether the server takes another request on this connection. It is known once the reply is complete. */
  keepsAlive = false;
  private expected: Line | Bytes | 'nothing' = 'status';
  private readonly headers = new Map<string, string>();
  private readonly body: Buffer[] = [];
  /** The part of a line that has come so far. */
  private line = '';
  /** Of the body or the chunk. */
  private bytesLeft = 0;
  private size = 0;

  /** Gives true once the reply is complete. Throws if the bytes are no reply. The parser keeps the buffer. */
  push(bytes: Buffer): boolean {
    this.size += bytes.length;
    if (this.size > MAX_REPLY_BYTES) throw new Error(TOO_LONG);
    let rest = bytes;
    while (rest.length > 0 && this.expected !== 'nothing') {
      rest = rest.subarray(this.bytesLeft > 0 ? this.readBytes(rest) : this.readLine(rest));
    }
    // Bytes after the reply would be mistaken for the next reply.
    if (rest.length > 0) this.keepsAlive = false;
    return this.expected === 'nothing';
  }

  get endsAtClose(): boolean {
    return this.expected === 'body until close';
  }

  /** With what has come so far. */
  reply(): Reply {
    const text = Buffer.concat(this.body).toString();
    return { status: this.status, headers: Object.fromEntries(this.headers), text, json: objectIn(text) };
  }

  /** Gives the number of bytes that it took, as `readLine` does. */
  private readBytes(bytes: Buffer): number {
    const part = bytes.subarray(0, Math.min(this.bytesLeft, bytes.length));
    this.body.push(part);
    this.bytesLeft -= part.length;
    if (this.bytesLeft === 0) this.expected = this.expected === 'chunk' ? 'chunk end' : 'nothing';
    return part.length;
  }

  private readLine(bytes: Buffer): number {
    const length = bytes.indexOf(0x0a) + 1 || bytes.length;
    this.line += bytes.toString('latin1', 0, length);
    if (this.line.length > MAX_LINE_BYTES) throw new Error(TOO_LONG);
    if (this.line.endsWith('\n')) {
      this.takeLine(this.line.trim());
      this.line = '';
    }
    return length;
  }

  private takeLine(line: string): void {
    switch (this.expected) {
      case 'status': {
        const [, minorVersion, status] = this.match(/^HTTP\/1\.([01]) ([1-9]\d\d)(?: |$)/, line);
        this.status = Number(status);
        this.keepsAlive = minorVersion === '1';
        this.headers.clear();
        this.expected = 'header';
        break;
      }
      case 'header':
        if (line) this.addHeader(line);
        else this.startBody();
        break;
      case 'chunk size':
        this.bytesLeft = Number.parseInt(this.match(/^[\da-f]+(?=\s*;|$)/i, line)[0], 16);
        this.expected = this.bytesLeft > 0 ? 'chunk' : 'trailer';
        break;
      case 'chunk end':
        this.match(/^$/, line);
        this.expected = 'chunk size';
        break;
      case 'trailer':
        if (!line) this.expected = 'nothing';
    }
  }

  private addHeader(line: string): void {
    const [start] = this.match(/^[^\s:]+:/, line);
    const [name, value] = [start.slice(0, -1).toLowerCase(), line.slice(start.length).trim()];
    const earlier = this.headers.get(name);
    this.headers.set(name, earlier === undefined ? value : `${earlier}, ${value}`);
  }

  private startBody(): void {
    const { status, headers } = this;
    const [encoding, length] = [headers.get('transfer-encoding'), headers.get('content-length')];
    if (/\bclose\b/i.test(headers.get('connection') ?? '')) this.keepsAlive = false;
    // An interim reply, such as 100 Continue, is followed by the real one.
    if (status < 200) this.expected = 'status';
    else if (status === 204 || status === 304) this.expected = 'nothing';
    else if (/\bchunked$/i.test(encoding ?? '')) this.expected = 'chunk size';
    else if (encoding === undefined && length !== undefined) {
      this.bytesLeft = Number(this.match(/^\d+$/, length)[0]);
      this.expected = this.bytesLeft > 0 ? 'body' : 'nothing';
    } else {
      this.bytesLeft = Number.POSITIVE_INFINITY;
      this.expected = 'body until close';
      this.keepsAlive = false;
    }
  }

  private match(pattern: RegExp, text: string): RegExpExecArray {
    const match = pattern.exec(text);
    if (!match) throw new Error(`its reply does not match the HTTP/1.1 protocol: bad ${this.expected} line`);
    return match;
  }
}
