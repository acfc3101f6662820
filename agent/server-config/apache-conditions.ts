// Whether Apache reads the inside of an <IfModule>, <IfDefine> or <IfVersion> section.

/** Builds have these compiled in, so no LoadModule names them. */
const BUILT_IN = ['core', 'so', 'http', 'http_core', 'log_config', 'logio', 'version', 'unixd', 'watchdog'];
/** A condition on the version is judged as by a current Apache. */
const VERSION = [2, 4, 999];

/** `ssl_module`, `mod_ssl.c` and `ssl` are one module. */
const moduleOf = (name: string): string => name.replace(/^(?:mod|mpm)_|_module$|\.c(?:pp)?$/g, '');

export class Conditions {
  /** The names of `Define`, and of `-D` on the command line. */
  readonly defined = new Set<string>();
  private readonly modules = new Set(BUILT_IN);

  load(module: string): void {
    this.modules.add(moduleOf(module));
  }

  hasModule(name: string): boolean {
    return this.modules.has(moduleOf(name));
  }
}

export function isVersion(words: string[]): boolean {
  const [operator = '', wanted = ''] = words.length > 1 ? words : ['=', ...words];
  const isNegated = operator.startsWith('!');
  const comparison = operator.slice(Number(isNegated));
  if (comparison === '~' || wanted.startsWith('/')) return /2\\?\.4/.test(wanted) !== isNegated;
  const parts = wanted.split('.').map(Number);
  const difference = VERSION.map((part, index) => part - (parts[index] ?? 0)).find(Boolean) ?? 0;
  return comparison.includes(difference > 0 ? '>' : difference < 0 ? '<' : '=') !== isNegated;
}
