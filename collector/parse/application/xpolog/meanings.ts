// Which of our keys an XpoLog column fills.
import { isRecordKey } from '../../record/keys.ts';
import type { Meaning } from '../../tokens.ts';

type Mapped = Omit<Meaning, 'name'>;

const FTYPES = new Map<string, Mapped>(
  Object.entries({
    remoteip: { target: 'ip' },
    remoteuser: { target: 'user' },
    servername: { target: 'host', rank: 1 },
    reqmethod: { target: 'method' },
    requrl: { target: 'url' },
    querystring: { target: 'query' },
    reqprotocol: { target: 'protocol' },
    respstatus: { target: 'status' },
    bytesent: { target: 'bytes' },
    respbyteswheaders: { target: 'bytes', rank: 1 },
    reqbyteswheaders: { target: 'request_bytes' },
    processrequestmicrosecs: { target: 'duration_ms', unit: 'us' },
    processrequestmilli: { target: 'duration_ms', unit: 'ms', rank: 1 },
    processrequestsecs: { target: 'duration_ms', unit: 's', rank: 2 },
    reqtime: { target: 'duration_ms', unit: 's', rank: 1 },
    refererquery: { target: 'referer', rank: 1 },
    useragent: { target: 'ua' },
    forwardforip: { target: 'forwarded_for' },
    upstreamaddr: { target: 'upstream_addr' },
    upstreamstatus: { target: 'upstream_status' },
    upstreamresponsetime: { target: 'upstream_ms', unit: 's' },
    severity: { target: 'level' },
    threadid: { target: 'thread', rank: 1 },
    processid: { target: 'pid' },
    source: { target: 'logger', rank: 1 },
    // The method of a class. A request's is `reqmethod`.
    method: { target: 'function' },
    sourcecode: { target: 'code_file' },
    linenumber: { target: 'code_line' },
  } satisfies Record<string, Mapped>),
);

/** For a column with no `ftype`. These give way to one that has. */
const BY_TYPE = new Map<string, Mapped>(
  Object.entries({
    ip: { target: 'ip', rank: 3 },
    geoip: { target: 'ip', rank: 2 },
    url: { target: 'url', rank: 2 },
    priority: { target: 'level', rank: 2 },
  } satisfies Record<string, Mapped>),
);

export function columnMeaning(name: string, type: string, ftype: string | undefined): Meaning {
  const key = ftype?.toLowerCase();
  if (key) return { name, ...(FTYPES.get(key) ?? (isRecordKey(key) ? { target: key } : {})) };
  return { name, ...(/^message$/i.test(name) ? { target: 'message', rank: 1 } : BY_TYPE.get(type)) };
}
