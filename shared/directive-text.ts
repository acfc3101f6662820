// Text as nginx and Apache have it in their configs. The agent writes formats in this way, and the collector reads them.

export const NGINX_COMMON = '$remote_addr - $remote_user [$time_local] "$request" $status $body_bytes_sent';
/** The one format that is built into nginx. */
export const NGINX_COMBINED = `${NGINX_COMMON} "$http_referer" "$http_user_agent"`;

const CONTROLS: Record<string, string> = { t: '\t', n: '\n', r: '\r' };
const ESCAPES: Record<string, string> = { '\t': '\\t', '\n': '\\n', '\r': '\\r' };

/** Undoes the backslashes that nginx and Apache read in their configs. Any other stays. */
export function unescapeDirective(text: string, escaped: RegExp = /\\(["'\\tnr])/g): string {
  return text.replace(escaped, (_, char) => CONTROLS[char] ?? char);
}

/** A word in double quotes, whose inside `unescapeDirective` turns back into the text. */
export function quoted(text: string): string {
  return `"${text.replace(/["\\\t\n\r]/g, (char) => ESCAPES[char] ?? `\\${char}`)}"`;
}
