// Lines in envelopes, as Docker, containerd and rsyslog write them.
export const WRAPPED_AT = new Date('2026-03-04T05:06:09.123Z');

const nanoseconds = (time: Date): string => time.toISOString().replace('Z', '456789Z');

/** `log` needs its newline, unless it is a part. */
export function docker(log: string, stream: string = 'stdout', time: Date = WRAPPED_AT): string {
  return JSON.stringify({ log, stream, time: nanoseconds(time) });
}

export function cri(text: string, tag: string = 'F', stream: string = 'stdout', time: Date = WRAPPED_AT): string {
  return `${nanoseconds(time)} ${stream} ${tag} ${text}`;
}

export function syslog(text: string, tag: string = 'nginx[7]', time: Date = WRAPPED_AT): string {
  const [, , month, , clock] = time.toUTCString().split(' ');
  return `${month} ${String(time.getUTCDate()).padStart(2)} ${clock} web1 ${tag}: ${text}`;
}
