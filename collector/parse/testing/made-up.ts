// Made-up logs for any format: lines that follow its steps, with awkward values, and some of them damaged.
import { seededRandom } from '../../../shared/testing/traffic.ts';
import { Dialect } from '../dialect.ts';
import type { EnvelopeKind } from '../envelope/formats.ts';
import type { RunStep, Step, TimeStep } from '../match/steps.ts';
import { spellingOf } from '../time/pieces.ts';
import type { Field, TimePiece } from '../tokens.ts';
import type { ParseSettings } from '../types.ts';
import { cri, docker, syslog } from './envelopes.ts';

/** For a longer search: FUZZ_SEED=1 FUZZ_SCALE=20 npm test collector/parse */
export const FUZZ_SEED = Number(process.env.FUZZ_SEED ?? 20260304);
export const FUZZ_SCALE = Number(process.env.FUZZ_SCALE ?? 1);

const words = (text: string): string[] => text.split('¦');

const AWKWARD = words(
  ' ¦  ¦\t¦-¦(null)¦null¦""¦"¦\\"¦\\\\¦\\¦\\x22¦\\x2D¦\\x20¦\\x0a¦\\x7F¦\\xE4\\xB8\\xAD¦\\xE4\\xB8¦\\xC2\\x85¦\\xC2\\xA0¦\\xZ¦\\n¦\\/¦' +
    '\\u0026¦\\u001b¦\\ud83d¦é¦İ¦中文¦😀¦\u00a0¦\u3000¦\u2028¦\ufeff¦\x7f¦\x1b[31m¦\x1b[m¦\r¦\0¦\v¦[¦]¦[x]¦,¦, ¦ : ¦:¦.¦+¦?¦#¦#22¦_¦/¦0¦7¦|¦(¦)¦{¦}¦=',
);
const NUMBERS = words('0¦7¦200¦404¦1001¦79187¦000¦-1¦-0¦+5¦-¦999999999999999¦9007199254740993');
const FRACTIONS = words('.0¦.000¦.001¦.25¦.0000001¦.120¦.123456789');
const ADDRESSES = words(
  '203.0.113.7¦10.0.0.1:80¦255.255.255.255¦256.1.1.1¦01.2.3.4¦::1¦2001:db8::7¦::ffff:1.2.3.4:80¦[::1]:443¦fe80::1%eth0¦' +
    '1:2:3:4:5:6:7:8:90¦::1:54321¦-:80¦a:¦example.org¦WWW.Example.org.¦notexample.org¦other.net:8080¦_¦-',
);
const REQUESTS = words(
  'GET /a?b=1 HTTP/1.1¦POST / HTTP/2.0¦M-SEARCH * HTTP/1.1¦GET /a b HTTP/1.0¦GET /¦GET - HTTP/1.1¦GET / HTTP/2¦HELLO¦\\x16\\x03',
);
const TEXTS = words(
  'a¦main¦GET¦/shop/1¦INFO¦com.shop.Cart¦-¦a=1, b=2¦Mozilla/5.0+(X11;+Linux)¦a text of more than sixteen bytes',
);
const ZONES = words('+0000¦+0000¦+0100¦-05:30¦Z¦+05¦GMT+8¦CEST¦CST¦UTC¦Europe/Berlin¦America/Los_Angeles¦Asia/Nowhere');
const EPOCHS = { s: '', ms: '089', us: '089123', ns: '000123456' };
const OTHER_LINES = words('¦¦ ¦\tat com.shop.Cart.pay(Cart.java:42)¦Caused by: "é\\" ¦\t... 3 more¦#Date: 2026-03-04');

export class LogMaker {
  private readonly below: (limit: number) => number;
  private readonly grammar;
  /** Times mostly stay as they were in the line before, as in a real log. */
  private readonly times = new Map<TimeStep, string>();
  /** One value in so many is awkward. */
  private rarity = 1;

  constructor(settings: ParseSettings, seed: number) {
    this.below = seededRandom(seed);
    this.grammar = new Dialect(settings).grammar(undefined);
  }

  /** `samples` are lines to mix in. */
  log(count: number, samples: string[] = []): Buffer {
    const { below } = this;
    const { leading } = this.grammar.formats;
    const lines = Array.from({ length: count }, () => {
      this.rarity = this.pick([3, 10, 100]);
      const program = leading[below(2) ? 0 : below(leading.length || 1)]?.program;
      const isSample = samples.length > 0 && (!program || below(4) === 0);
      const made = isSample || !program ? this.pick(samples) : this.text(program.first, program.slots);
      let line: Buffer = Buffer.from(below(5) && made !== undefined ? made : this.pick(OTHER_LINES));
      while (below(4) === 0) line = this.damaged(line);
      return Buffer.concat([line, Buffer.from(below(8) ? '\n' : '\r\n')]);
    });
    return Buffer.concat(lines).subarray(0, below(2) ? undefined : -1);
  }

  /** The same in envelopes, whose time and channel change now and then. */
  wrappedLog(kind: EnvelopeKind, count: number, samples: string[] = []): Buffer {
    const { below } = this;
    let [time, channel] = [Date.UTC(2026, 9, 24, 23, 20), 0];
    const lines = String(this.log(count, samples))
      .split('\n')
      .map((text) => {
        time += below(20) ? below(2000) : below(3_600_000);
        channel = below(channel ? 2 : 25) ? channel : 1 - channel;
        const [stream, when, isPart] = [channel ? 'stderr' : 'stdout', new Date(time), below(30) === 0];
        const wrapped = {
          docker: () => docker(isPart ? text : `${text}\n`, stream, when),
          cri: () => cri(text, isPart ? 'P' : 'F', stream, when),
          syslog: () => syslog(text.replace('\t', below(2) ? '\t' : '#011'), `${stream}[7]`, when),
        }[kind]();
        const line = Buffer.from(below(40) ? wrapped : text);
        return Buffer.concat([below(15) ? line : this.damaged(line), Buffer.from('\n')]);
      });
    return Buffer.concat(lines);
  }

  private pick<T>(choices: readonly T[]): T {
    return choices[this.below(choices.length)] as T;
  }

  private damaged(line: Buffer): Buffer {
    const { below } = this;
    const at = below(8) ? below(line.length + 1) : this.pick([0, line.length]);
    const added = [
      Buffer.from(this.pick(AWKWARD)),
      Buffer.of(below(256)),
      line.subarray(below(at + 1), at),
      Buffer.of(),
    ];
    return Buffer.concat([line.subarray(0, at), this.pick(added), line.subarray(at + this.pick([0, 0, 1, 2, 9, 999]))]);
  }

  private text(step: Step, slots: (Field | TimePiece)[]): string {
    if (step.kind === 'end') return '';
    if (step.kind === 'choice') return this.text(this.pick(step.options), slots);
    return this.own(step, slots) + this.text(step.next, slots);
  }

  private own(step: Exclude<Step, { kind: 'end' | 'choice' }>, slots: (Field | TimePiece)[]): string {
    switch (step.kind) {
      case 'literal':
        return step.text;
      case 'colour':
        return this.pick(['', '\x1b[1;31m', '\x1b[m\x1b[0m']);
      case 'oneOf':
        return this.pick(step.texts);
      case 'cell':
        if (step.side === 'ahead') return '';
        return this.text(step.inner.first, slots)[step.side === 'left' ? 'padStart' : 'padEnd'](step.width);
      case 'time':
        return this.time(step);
      case 'number': {
        const slot = slots[step.slot];
        if (slot?.kind !== 'time') return this.number(step.fraction);
        const unit = slot.unit ?? 's';
        return `${1772600700 + this.below(100)}${EPOCHS[unit]}${this.below(2) ? '' : this.pick(FRACTIONS)}`;
      }
      case 'run': {
        const slot = step.slot === undefined ? undefined : slots[step.slot];
        return slot?.kind === 'field' ? this.value(step, slot) : ' '.repeat(step.min + this.below(2));
      }
    }
  }

  private number(hasFraction: boolean): string {
    const whole = this.pick(this.below(this.rarity) ? NUMBERS.slice(0, 7) : NUMBERS);
    return whole + (hasFraction && this.below(2) ? this.pick(FRACTIONS) : '');
  }

  private time(step: TimeStep): string {
    const spelling = spellingOf(step.piece);
    const known = this.times.get(step);
    if (known !== undefined && this.below(/second|fraction/.test(step.piece.part) ? 1 : 30)) return known;
    let text: string;
    if (spelling.kind === 'zone') text = this.pick(ZONES);
    else if (spelling.kind === 'names')
      text = this.pick(spelling.names)[0].replace(/./, (first) => first.toUpperCase());
    else {
      const count = Math.min(spelling.most + 1, 10 ** spelling.digits[1]) - spelling.least;
      text = String(spelling.least + this.below(count)).padStart(spelling.digits[0], '0');
    }
    this.times.set(step, text);
    return text;
  }

  private value({ allowed, order }: RunStep, { target, shape }: Field): string {
    const item = (): string => {
      if (target === 'request') return this.pick(this.below(this.rarity) ? REQUESTS.slice(0, 3) : REQUESTS);
      if (shape === 'address' || /^(?:ip|host|forwarded_for|upstream_addr)$/.test(target ?? ''))
        return this.pick(ADDRESSES);
      return !allowed[0x61] || /status|_ms|bytes|pid/.test(target ?? '') ? this.number(true) : this.pick(TEXTS);
    };
    let text = item();
    while (order === 'list' && this.below(3) === 0) text += this.pick([', ', ', ', ' : ', ',']) + item();
    while (this.below(this.rarity) === 0) {
      const at = this.pick([0, this.below(text.length + 1), text.length]);
      text = this.below(6) ? text.slice(0, at) + this.pick(AWKWARD) + text.slice(at) : this.pick(AWKWARD);
    }
    const isTidy = this.below(this.rarity) > 0;
    return isTidy
      ? text.replace(/./gs, (one) => (order === 'list' || allowed[Math.min(one.charCodeAt(0), 128)] ? one : ''))
      : text;
  }
}
