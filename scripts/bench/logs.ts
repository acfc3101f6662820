// The logs that are measured: the same visits as each server would write them.
import { closeSync, existsSync, fsyncSync, openSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { cri, docker, syslog } from '../../collector/parse/testing/envelopes.ts';
import type { ParseSettings } from '../../collector/parse/types.ts';
import { temporaryFolder } from '../../shared/testing/folder.ts';
import { combinedLine, type Visit, visit } from '../../shared/testing/traffic.ts';

export const LINES = 1_000_000;

export interface Workload {
  name: string;
  settings: ParseSettings;
  header?: string;
  event(visit: Visit, n: number): string;
}

const seconds = (ms: number): string => (ms / 1000).toFixed(3);
const dateAndClock = (time: Date): string => time.toISOString().replace('T', ' ').slice(0, 19);
const TRACE = [
  '\njava.lang.IllegalStateException: the basket is closed',
  ...Array.from({ length: 14 }, (_, n) => `\n\tat org.example.shop.Step${n}.run(Step${n}.java:${20 + 7 * n})`),
].join('');

export const COMBINED: Workload = { name: 'nginx combined', settings: {}, event: combinedLine };

export const OTHER_FORMATS: Workload[] = [
  {
    name: 'nginx with upstream fields',
    settings: {
      logFormat:
        '$remote_addr - $remote_user [$time_local] "$request" $status $body_bytes_sent "$http_referer" ' +
        '"$http_user_agent" $host $request_time $upstream_addr $upstream_status $upstream_response_time $upstream_cache_status',
    },
    event: (v, n) =>
      `${combinedLine(v)} www.example.org ${seconds(v.durationMs + 1)} 10.0.0.${n % 9}:8080 ${v.status} ${seconds(v.durationMs)} ${n % 5 ? 'MISS' : 'HIT'}`,
  },
  {
    name: 'Apache',
    settings: { logType: 'apache', logFormat: '%v:%p %h %l %u %t "%r" %>s %b "%{Referer}i" "%{User-Agent}i" %D' },
    event: (v, n) => `www.example.org:443 ${combinedLine(v)} ${v.durationMs * 1000 + (n % 1000)}`,
  },
  {
    name: 'IIS',
    settings: { logType: 'iis' },
    header:
      '#Fields: date time s-ip cs-method cs-uri-stem cs-uri-query s-port cs-username c-ip cs(User-Agent) cs(Referer) ' +
      'sc-status sc-substatus sc-win32-status time-taken\r\n',
    event({ time, method, url, ip, ua, referer, status, durationMs }) {
      const [path, query = '-'] = url.split('?');
      return `${dateAndClock(time)} 10.0.0.10 ${method} ${path} ${query} 443 - ${ip} ${ua.replaceAll(' ', '+')} ${referer} ${status} 0 0 ${durationMs}\r`;
    },
  },
  {
    name: 'log4j with 1% stack traces',
    settings: { logType: 'log4j2', logFormat: '%d{yyyy-MM-dd HH:mm:ss.SSS} [%t] %-5level %logger{36} - %msg%n' },
    event({ time, method, url, ip, status, durationMs }, n) {
      const [level, trace] = n % 100 ? ['INFO ', ''] : ['ERROR', TRACE];
      const head = `${dateAndClock(time)}${time.toISOString().slice(19, 23)} [http-nio-8080-exec-${n % 23}] ${level}`;
      return `${head} org.example.shop.web.RequestFilter - ${method} ${url} from ${ip} gave ${status} in ${durationMs} ms${trace}`;
    },
  },
];

export const ENVELOPES: Workload[] = [
  // Go's JSON escapes an ampersand.
  {
    name: 'in Docker',
    settings: {},
    event: (v) => docker(`${combinedLine(v)}\n`, 'stdout', v.time).replaceAll('&', '\\u0026'),
  },
  { name: 'in CRI', settings: {}, event: (v) => cri(combinedLine(v), 'F', 'stdout', v.time) },
  { name: 'in syslog', settings: {}, event: (v) => syslog(combinedLine(v), 'nginx[7]', v.time) },
  {
    name: 'in CRI, 1% errors on stderr',
    settings: {},
    event(v, n) {
      if (n % 100) return cri(combinedLine(v), 'F', 'stdout', v.time);
      const head = `${dateAndClock(v.time).replaceAll('-', '/')} [error] 7#7: *${n} upstream timed out`;
      return cri(
        `${head}, client: ${v.ip}, server: _, request: "${v.method} ${v.url} HTTP/1.1"`,
        'F',
        'stderr',
        v.time,
      );
    },
  },
];

const folder = temporaryFolder();

/** Writes the log at the first call. It is synced, so that its own writing slows no run. */
export function logOf({ name, header = '', event }: Workload, lines: number = LINES): string {
  const path = join(folder, `${name.replace(/\W+/g, '-')}-${lines}.log`);
  if (existsSync(path)) return path;
  const fd = openSync(path, 'w');
  let text = header;
  for (let n = 0; n < lines; n++) {
    text += `${event(visit(n), n)}\n`;
    if (text.length < 1 << 20 && n < lines - 1) continue;
    writeSync(fd, text);
    text = '';
  }
  fsyncSync(fd);
  closeSync(fd);
  return path;
}
