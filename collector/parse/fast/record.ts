// Generates the code that makes a record of the filled slots, as record/builder.ts and record/json.ts do.
// A value is the text between two variables. The first is 0 if the value is absent, or has been placed.
import type { Program } from '../match/steps.ts';
import { KEY_ORDER, RECORD_KEYS, type RecordKey } from '../record/keys.ts';
import { isAbsent as isAbsentText, UNIT_SHIFT } from '../record/values.ts';
import type { Escape, Field, Target, Unit } from '../tokens.ts';
import { bytesOf, type Image, isText } from './image.ts';
import { SCRATCH, slotAddress } from './memory.ts';
import { UNUSUAL } from './runtime/lines.ts';
import { isAbsent } from './runtime/values.ts';
import { timeCode } from './time.ts';

interface Value {
  start: string;
  end: string;
  unit?: Unit;
}

interface Captured extends Value {
  slot: number;
  field: Omit<Field, 'kind'>;
  /** Of a list's first item. */
  list?: Value;
}

const LEAVE = `return ${UNUSUAL};`;

const UNDO: Record<Escape, (start: string, end: string) => [test: string, call: string]> = {
  backslash: (start, end) => ['hasBackslash', `undoBackslashes(scratch, ${start}, ${end}, 0)`],
  json: (start, end) => ['hasBackslash', `undoBackslashes(scratch, ${start}, ${end}, 1)`],
  doubled: (start, end) => ['1', `undoDoubling(scratch, ${start}, ${end})`],
  plus: (start, end) => ['1', `undoPluses(scratch, ${start}, ${end})`],
};

const valueNamed = (name: string): Value => ({ start: `${name}Start`, end: `${name}End` });
const REQUEST_PARTS: RecordKey[] = ['method', 'url', 'protocol'];

/** Runs the code for the first of the values that is present, which is then placed. */
function placeFirst(values: Value[], code: (value: Value) => string): string {
  return values.map((value) => `if (${value.start}) { ${code(value)} ${value.start} = 0; }`).join(' else ');
}

function firstItem(list: Value, { start, end }: Value): string {
  return `let ${start} = ${list.start}; let ${end} = 0; if (${start}) {
    ${end} = indexOf(',', ${start}, ${list.end});
    if (${end} > ${start} && hasSpaceAtEdge(${start}, ${end})) ${LEAVE}
  }`;
}

export class RecordWriter {
  private readonly captured: Captured[];

  constructor(
    private readonly image: Image,
    private readonly program: Program,
    /** Whether lines that follow would only join the message, and change nothing else. */
    private readonly mayGoOn: boolean,
  ) {
    this.captured = program.slots.flatMap((field, slot): Captured[] => {
      if (field.kind !== 'field') return [];
      const whole = { ...valueNamed(`slot${slot}`), unit: field.unit, slot, field };
      if (!field.firstItem || field.read) return [whole];
      return [whole, { ...valueNamed(`item${slot}`), slot, field: { ...field.firstItem, shape: 'text' }, list: whole }];
    });
  }

  /** The body of a function of `out`, which returns as `readLine` does. */
  code(format: number): string {
    const hasIp = this.aimedAt('ip').length > 0;
    return `
      let recordStart = out;
      let scratch = ${SCRATCH.start};
      let ip = 0;
      let ipEnd = 0;
      let isFiltered = 0;
      messageEnd = 0;
      ${this.captured.map((value) => this.take(value)).join('\n')}
      ${timeCode(this.image, this.program, format)}
      ${this.splitRequest()}
      ${KEY_ORDER.map((key) => this.key(key)).join('\n')}
      ${hasIp ? `if (hasLocator && ip && !isFiltered) { out = writeGeo(out, ip, ipEnd); if (!out) ${LEAVE} }` : ''}
      ${this.fields()}
      ${this.image.write('}\n')}
      return isFiltered ? recordStart : out;`;
  }

  private aimedAt(target: Target): Captured[] {
    const aimed = this.captured.filter(({ field }) => field.target === target && !field.read);
    return aimed.sort((a, b) => (a.field.rank ?? 0) - (b.field.rank ?? 0));
  }

  /** Sets the value's variables as `Builder.put` would take it. */
  private take({ start, end, slot, field, list }: Captured): string {
    const load = list
      ? firstItem(list, { start, end })
      : `let ${start} = load32(${slotAddress(slot, 'start')}); let ${end} = load32(${slotAddress(slot, 'end')});`;
    if (field.read) return `${load} if (${start}) ${LEAVE}`;
    if (field.target === 'nothing') return '';
    const becomes = (given: string): string => {
      const text = given === '' || given === '-' ? (field.absent ?? '') : given;
      if (isAbsentText(text)) return `${start} = 0;`;
      return `{ ${start} = ${this.image.constant(bytesOf(text))}; ${end} = ${start} + ${Buffer.byteLength(text)}; }`;
    };
    const replaced = Object.entries({ ...(field.absent && { '': '', '-': '' }), ...field.replace });
    const mayHaveEscapes = !(field.shape === 'integer' || field.shape === 'decimal');
    const [test, undo] = (mayHaveEscapes && field.escape && UNDO[field.escape](start, end)) || [];
    return `${load} if (${start}) {
      ${undo ? `if (${test}) { ${end} = ${undo}; if (!${end}) ${LEAVE} ${start} = scratch; scratch = ${end}; }` : ''}
      ${replaced.map(([from, to]) => `if ${isText(start, end, from)} ${becomes(to)} else`).join('\n')}
      if ${isAbsent(start, end)} ${start} = 0;
      ${field.target === 'exception' || field.target === 'time' ? `if (${start}) ${LEAVE}` : ''}
    }`;
  }

  /** A request that is split gives three values, which go before any others for their keys. */
  private splitRequest(): string {
    const requests = this.aimedAt('request');
    if (requests.length === 0) return '';
    const split = ({ start, end }: Value): string => `if (${start}) {
      methodEnd = methodEnd(${start}, ${end});
      if (methodEnd) {
        urlStart = methodEnd + 1;
        urlEnd = urlEnd(urlStart, ${end});
        if (!urlEnd) ${LEAVE}
        methodStart = ${start};
        protocolStart = urlEnd + 1;
        protocolEnd = ${end};
        ${start} = 0;
      }
    }`;
    const declared = REQUEST_PARTS.map(valueNamed).map(({ start, end }) => `let ${start} = 0; let ${end} = 0;`);
    return `${declared.join('')} ${requests.map(split).join(' else ')}`;
  }

  private key(key: RecordKey): string {
    const hasRequest = this.aimedAt('request').length > 0;
    const values = [...(hasRequest && REQUEST_PARTS.includes(key) ? [valueNamed(key)] : []), ...this.aimedAt(key)];
    const code = placeFirst(values, (value) => this.keyWith(key, value));
    if (key === 'request' && hasRequest) return `if (!methodEnd) { ${code} }`;
    return key === 'url' ? [code, this.pathAndQuery()].filter(Boolean).join(' else ') : code;
  }

  private keyWith(key: RecordKey, { start, end, unit = 'ms' }: Value): string {
    const { image } = this;
    const kind = RECORD_KEYS[key];
    const shift = `${UNIT_SHIFT[kind.startsWith('duration') ? unit : 'ms'] + 6} - 6`;
    const checked = (call: string): string => `out = ${call}; if (!out) ${LEAVE}`;
    const quoted = (inside: string): string => `${image.write(`,"${key}":"`)} ${inside} ${image.write('"')}`;
    const text = `out = writeText(out, ${start}, ${end});`;
    switch (kind) {
      case 'text':
        return quoted(key === 'message' && this.mayGoOn ? `${text} messageEnd = out;` : text);
      case 'level':
        return quoted(checked(`writeLevel(out, ${start}, ${end})`));
      case 'address': {
        const filter = `if (!isAscii(${start}, ${end})) ${LEAVE} isFiltered = !isInDomains(${start}, ${end});`;
        const use = key === 'ip' ? `ip = ${start}; ipEnd = ${end};` : `if (hasDomains) { ${filter} }`;
        return `${end} = addressEnd(${start}, ${end}); if (!${end}) ${LEAVE} ${use} ${quoted(text)}`;
      }
      case 'number':
      case 'duration':
        return image.write(`,"${key}":`) + checked(`writeNumber(out, ${start}, ${end}, ${shift})`);
      default:
        return (
          image.write(`,"${key}":`) + checked(`writeList(out, ${start}, ${end}, ${Number(kind !== 'texts')}, ${shift})`)
        );
    }
  }

  private pathAndQuery(): string {
    const { image } = this;
    const query = placeFirst(
      this.aimedAt('query'),
      ({ start, end }) => `if (load8(${start}) != '?') { ${image.write('?')} } out = writeText(out, ${start}, ${end});`,
    );
    return placeFirst(
      this.aimedAt('path'),
      ({ start, end }) =>
        `${image.write(',"url":"')} out = writeText(out, ${start}, ${end}); ${query} ${image.write('"')}`,
    );
  }

  /** A line with two values under one name is left to the general matcher. */
  private fields(): string {
    const { image } = this;
    const kept = this.captured.filter(({ field }) => field.target !== 'nothing' && !field.read);
    const entries = kept.map(({ start, end, field: { name } }, index) => {
      const namesakes = kept.slice(0, index).filter(({ field }) => field.name === name);
      const key = Buffer.from(`${JSON.stringify(bytesOf(name).toString())}:"`);
      return `if (${start}) {
        ${namesakes.map((other) => `if (${other.start}) ${LEAVE}`).join('')}
        out = writeField(out, out == keysEnd, ${image.constant(key)}, ${key.length}, ${start}, ${end});
      }`;
    });
    return `let keysEnd = out; ${entries.join('\n')} if (out > keysEnd) store8(out - 1, '}');`;
  }
}
