import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { ReplyParser } from './reply-parser.ts';

const OK = 'HTTP/1.1 200 OK\r\n';
const CHUNKED = `${OK}Transfer-Encoding: chunked\r\n\r\n`;

function parsed(text: string): ReplyParser {
  const parser = new ReplyParser();
  assert.ok(parser.push(Buffer.from(text)));
  return parser;
}

test('a reply is complete at its last byte, however it is framed and wherever its packets end', () => {
  const parts = fc.array(fc.string({ minLength: 1, unit: fc.constantFrom('\r', '\n', '0', 'a', '站') }));
  const sizes = fc.array(fc.integer({ min: 1, max: 60 }), { minLength: 1 });
  const interim = fc.constantFrom('', 'HTTP/1.1 100 Continue\r\n\r\n', 'HTTP/1.1 103\r\nLink: </a>\r\n\r\n');
  const framing = fc.constantFrom('length', 'chunks', 'chunks with extras');
  const property = fc.property(parts, sizes, interim, framing, (parts, sizes, interim, framing) => {
    const text = parts.join('');
    const [extension, trailer] = framing === 'chunks' ? ['', ''] : [';a=b', 'Sum: 1\r\n'];
    const chunks = parts.map((part) => `${Buffer.byteLength(part).toString(16)}${extension}\r\n${part}\r\n`);
    const sized = `${OK}Content-Length: ${Buffer.byteLength(text)}\r\n\r\n${text}`;
    let rest = Buffer.from(
      interim + (framing === 'length' ? sized : `${CHUNKED}${chunks.join('')}0\r\n${trailer}\r\n`),
    );
    const parser = new ReplyParser();
    for (let n = 0; rest.length > 0; n++) {
      const packet = rest.subarray(0, sizes[n % sizes.length]);
      rest = rest.subarray(packet.length);
      assert.equal(parser.push(packet), rest.length === 0);
    }
    const reply = parser.reply();
    assert.deepEqual([reply.status, reply.text, reply.headers.link, parser.keepsAlive], [200, text, undefined, true]);
  });
  fc.assert(property, { numRuns: 1000 });
});

test('names of headers are in lower case, and a repeated header has all its values', () => {
  const { headers } = parsed('HTTP/1.1 204\r\nRetry-After:  5 \r\nVia: a:1\r\nVIA:b\r\nEmpty:\r\n\r\n').reply();
  assert.deepEqual(headers, { 'retry-after': '5', via: 'a:1, b', empty: '' });
});

test('a connection is not kept after HTTP/1.0, after "close", or with bytes left over', () => {
  const end = 'content-length: 0\r\n\r\n';
  for (const text of [`HTTP/1.0 200 OK\r\n${end}`, `${OK}Connection: Close\r\n${end}`, OK + end + OK]) {
    assert.equal(parsed(text).keepsAlive, false, text);
  }
});

test('what is not HTTP, or leaves the end of the body in doubt, is refused', () => {
  const lengths = ['-1', '1x', '', '1\r\ncontent-length: 2'].map((length) => `${OK}content-length: ${length}\r\n\r\n`);
  const chunks = ['x\r\n', '1x\r\n', '\r\n', '1\r\nab\r\n'].map((chunk) => CHUNKED + chunk);
  for (const text of ['SSH-2.0\r\n', 'HTTP/1.1 2000\r\n', `${OK}no colon\r\n`, ...lengths, ...chunks]) {
    assert.throws(() => parsed(text), /does not match the HTTP\/1.1 protocol/, text);
  }
  assert.throws(() => parsed(OK + 'a'.repeat(20_000)), /too long/);
});
