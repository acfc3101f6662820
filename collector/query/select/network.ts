// Tests whether an address lies in a network such as 10.0.0.0/8 or 2001:db8::/32.
import { BlockList, isIP } from 'node:net';
import { ConfigError } from '../../../shared/errors.ts';
import { ipv4Number } from '../../parse/record/ipv4.ts';

/** Returns undefined if the text is not a network. The test accepts an address with a port, as in `upstream_addr`. */
export function networkTest(text: string): ((address: string) => boolean) | undefined {
  const [, base = '', digits] = /^(.+)\/(\d+)$/.exec(text) ?? [];
  const family = isIP(base);
  if (!family) return undefined;
  const [bits, most] = [Number(digits), family === 4 ? 32 : 128];
  if (bits > most) throw new ConfigError(`${text} is no network: the number after the slash is at most ${most}`);
  const network = new BlockList();
  network.addSubnet(base, bits, family === 4 ? 'ipv4' : 'ipv6');
  // BlockList takes a microsecond or two for an address, so IPv4 addresses are compared as numbers instead.
  const size = 2 ** (32 - bits);
  const prefix = family === 4 ? Math.floor(ipv4Number(base) / size) : Number.NaN;
  return (address) => {
    let number = ipv4Number(address);
    if (number < 0) number = ipv4Number(address.replace(/:\d+$/, ''));
    if (number >= 0) return Math.floor(number / size) === prefix;
    const bare = address.replace(/^\[(.*)\](:\d+)?$/, '$1');
    return isIP(bare) === 6 && network.check(bare, 'ipv6');
  };
}
