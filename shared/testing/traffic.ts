// Made-up nginx traffic for tests, the demo and the benchmark. Visit n asks for /n/<n>/..., so lines can be counted.

export interface Visit {
  time: Date;
  ip: string;
  method: string;
  url: string;
  status: number;
  bytes: number;
  durationMs: number;
  referer: string;
  ua: string;
}

const PAGES = 'shop api news media account help basket images v1 posts tags about checkout app'.split(' ');
const STATUSES = [200, 200, 200, 200, 200, 200, 200, 200, 200, 200, 200, 206, 304, 304, 302, 301, 404, 404, 403, 502];
const SYSTEMS = ['Windows NT 10.0; Win64; x64', 'Macintosh; Intel Mac OS X 10_15_7', 'Linux; Android 14; Pixel 8'];
const START = Date.now() - 3_600_000;

/** A generator of whole numbers below a limit. The same seed gives the same numbers. */
export function seededRandom(seed: number): (limit: number) => number {
  let state = Math.imul(seed + 1, 0x9e3779b1);
  return (limit) => {
    state = (state + 0x6d2b79f5) | 0;
    let bits = Math.imul(state ^ (state >>> 15), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return ((bits ^ (bits >>> 16)) >>> 0) % limit;
  };
}

/** Unless a time is given, visits began an hour ago and come 4,000 to the second. */
export function visit(n: number, time: Date = new Date(START + n / 4)): Visit {
  const below = seededRandom(n);
  const pick = <T>(choices: T[]): T => choices[below(choices.length)] as T;
  const query = below(3) ? '' : `?id=${below(2 ** 31).toString(36)}&sort=${below(40)}`;
  const chrome = `Chrome/${115 + below(35)}.0.${below(900)}.0 Safari/537.36`;
  return {
    time,
    ip: `${12 + below(100)}.${below(256)}.${below(16)}.${1 + below(20)}`,
    method: below(8) ? 'GET' : 'POST',
    url: `/n/${n}/${pick(PAGES)}/${pick(PAGES)}${query}`,
    status: pick(STATUSES),
    bytes: below(80_000),
    durationMs: below(20) ? below(120) : below(3000),
    referer: below(4) ? `https://www.example.org/${pick(PAGES)}/${below(1000)}` : '-',
    ua: below(10)
      ? `Mozilla/5.0 (${pick(SYSTEMS)}) AppleWebKit/537.36 (KHTML, like Gecko) ${chrome}`
      : `curl/8.${below(12)}.1`,
  };
}

/** As nginx's `$time_local`, in UTC. */
export function timeLocal(time: Date): string {
  const [, day, month, year, clock] = time.toUTCString().split(' ');
  return `${day}/${month}/${year}:${clock} +0000`;
}

/** nginx's combined format, without the newline. */
export function combinedLine({ time, ip, method, url, status, bytes, referer, ua }: Visit): string {
  return `${ip} - - [${timeLocal(time)}] "${method} ${url} HTTP/1.1" ${status} ${bytes} "${referer}" "${ua}"`;
}

export function trafficLines(from: number, count: number): string {
  let text = '';
  for (let n = from; n < from + count; n++) text += `${combinedLine(visit(n))}\n`;
  return text;
}

/** The numbers of the first so many lines. */
export const upTo = (count: number): number[] => [...Array(count).keys()];
