// What people put at the start of the combined format: a virtual host, or all forwarded addresses in place of one.
import { isIP } from 'node:net';
import { nginxField } from '../dialects/nginx-variables.ts';
import type { Format } from '../log-type.ts';
import { choice, type Draft, type Field, literal, optional, type Token } from '../tokens.ts';
import { FIRST_FORWARDED } from './format.ts';

const HOST = nginxField('server_name', { chars: /[\w.*é-]/, empty: false });
const PORT = [literal(':'), nginxField('server_port', { empty: false })];

/** A number, or nginx's `$request_id`. */
const NO_NAME = /^[\d.]+$|:|^[\da-f]{32}$/;
const TWO_ADDRESSES =
  'some lines start with two addresses, and the first was taken for the host. If it is the client, as with X-Forwarded-For before the peer, set logFormat';

/** `$host $remote_addr` and `$http_x_forwarded_for $remote_addr` look alike when the host is an address. */
function readDoubtfulHost(word: string, draft: Draft): void {
  if (isIP(word)) draft.doubt(TWO_ADDRESSES);
  else if (NO_NAME.test(word)) draft.refuse(`it starts with ${word.slice(0, 45)}, which is no host: set logFormat`);
  draft.put(HOST, word);
}

/** One address, or several with commas between them. */
export const CLIENT_LIST: Field = nginxField('proxy_add_x_forwarded_for', {
  chars: /[\w.:,[\]]/,
  empty: false,
  firstItem: { ...FIRST_FORWARDED, replace: { unknown: '' } },
});

/** The most steps that a host and a client take. */
const LOOSE_STEPS = 10;

/** A host before the client, a list of clients, or both. `client` is how the format writes a single one. */
export function withHostOrList(client: Token[], rest: Token[]): Format {
  const host = choice(
    [HOST, ...PORT],
    [literal('['), { ...HOST, chars: /[\da-fA-F.:]/ }, literal(']'), optional(...PORT)],
    [{ ...HOST, chars: /[\da-fA-F.:]/, read: readDoubtfulHost }],
    [HOST],
  );
  const start = choice([host, literal(' '), choice(client, [CLIENT_LIST])], [CLIENT_LIST]);
  return { tokens: [start, ...rest], looseSteps: LOOSE_STEPS };
}
