// The parts of WebAssembly's binary format that the compiler uses.

export type Bytes = number[];

export const I32 = 0x7f;
export const V128 = 0x7b;
export const NO_RESULT = 0x40;

export const OP = {
  block: 0x02,
  loop: 0x03,
  if: 0x04,
  else: 0x05,
  end: 0x0b,
  br: 0x0c,
  brIf: 0x0d,
  return: 0x0f,
  call: 0x10,
  drop: 0x1a,
  localGet: 0x20,
  localSet: 0x21,
  globalGet: 0x23,
  globalSet: 0x24,
  const: 0x41,
  eqz: 0x45,
} as const;

/** With JavaScript's precedence. Comparisons are signed, and the rest unsigned. `&&` and `||` have no opcode. */
export const OPERATORS = new Map(
  Object.entries({
    '||': [1, 0],
    '&&': [2, 0],
    '|': [3, 0x72],
    '^': [4, 0x73],
    '&': [5, 0x71],
    '==': [6, 0x46],
    '!=': [6, 0x47],
    '<': [7, 0x48],
    '>': [7, 0x4a],
    '<=': [7, 0x4c],
    '>=': [7, 0x4e],
    '<<': [8, 0x74],
    '>>': [8, 0x76],
    '+': [9, 0x6a],
    '-': [9, 0x6b],
    '*': [10, 0x6c],
    '/': [10, 0x6e],
    '%': [10, 0x70],
  }).map(([word, [precedence = 0, opcode = 0]]) => [word, { precedence, opcode }]),
);

const SIMD = 0xfd;
/** So that a store, like every call, leaves a value. */
const ZERO = [OP.const, 0];

/** Instructions that are written as calls. Those from `load128` on work on vectors of 16 bytes. */
export const INSTRUCTIONS = new Map<string, Bytes>(
  Object.entries({
    load8: [0x2d, 0, 0],
    load32: [0x28, 0, 0],
    store8: [0x3a, 0, 0, ...ZERO],
    store32: [0x36, 0, 0, ...ZERO],
    /** To, from, length. */
    move: [0xfc, 0x0a, 0, 0, ...ZERO],
    /** Less than, unsigned. */
    below: [0x49],
    trailingZeros: [0x68],
    load128: [SIMD, 0x00, 0, 0],
    store128: [SIMD, 0x0b, 0, 0, ...ZERO],
    /** The bytes of the first at the places that the second names, or 0 for a place past 15. */
    lookUp: [SIMD, 0x0e],
    repeat: [SIMD, 0x0f],
    equal: [SIMD, 0x23],
    /** Signed, so that bytes beyond ASCII are the least. */
    less: [SIMD, 0x25],
    /** Unsigned. */
    atMost: [SIMD, 0x2a],
    and: [SIMD, 0x4e],
    or: [SIMD, 0x50],
    xor: [SIMD, 0x51],
    /** A number with each byte's highest bit. */
    mask: [SIMD, 0x64],
    /** Of each pair of bytes. */
    shiftRight: [SIMD, 0x8d, 0x01],
  }),
);

function unsigned(value: number): Bytes {
  return value < 0x80 ? [value] : [(value & 0x7f) | 0x80, ...unsigned(value >>> 7)];
}

const sized = (bytes: Bytes): Bytes => unsigned(bytes.length).concat(bytes);
const list = (items: Bytes[]): Bytes => unsigned(items.length).concat(...items);
const name = (text: string): Bytes => sized([...Buffer.from(text)]);
const section = (id: number, items: Bytes[]): Bytes => [id].concat(sized(list(items)));

export interface Routine {
  name: string;
  parameters: number;
  /** Absent from one that is imported. `locals` are their types. */
  body?: { locals: number[]; code: Bytes };
}

/** Imports come first among `routines`, and from `host`, as does the memory. All else is exported. */
export function moduleBytes(routines: Routine[], globals: string[]): Uint8Array {
  const numbered = routines.map((routine, index) => ({ ...routine, index: unsigned(index) }));
  const own = numbered.flatMap(({ body, ...rest }) => (body ? [{ ...rest, ...body }] : []));
  const imported = numbered.filter(({ body }) => !body);
  const types = routines.map(({ parameters }) => [0x60, ...sized(Array(parameters).fill(I32)), 1, I32]);
  const imports = imported.map((one) => [...name('host'), ...name(one.name), 0, ...one.index]);
  const indexes = own.map(({ index }) => index);
  const variables = globals.map(() => [I32, 1, ...ZERO, OP.end]);
  const bodies = own.map(({ locals, code }) => sized(list(locals.map((type) => [1, type])).concat(code)));
  return Uint8Array.from(
    [0, 0x61, 0x73, 0x6d, 1, 0, 0, 0].concat(
      section(1, types),
      section(2, [[...name('host'), ...name('memory'), 2, 0, 0], ...imports]),
      section(3, indexes),
      section(6, variables),
      section(7, [
        ...own.map((one) => [...name(one.name), 0, ...one.index]),
        ...globals.map((one, index) => [...name(one), 3, ...unsigned(index)]),
      ]),
      section(10, bodies),
    ),
  );
}
