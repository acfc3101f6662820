// Random values of each kind through random formats: they come back, or the format is said to be ambiguous.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { parseAll } from '../testing/parse.ts';
import { ambiguitiesOf } from './ambiguity.ts';
import { logTypeNamed } from './log-types.ts';
import { FUZZ_SCALE, FUZZ_SEED } from './testing/made-up.ts';
import { type Column, WRITERS, type Writer } from './testing/specifiers.ts';
import * as is from './testing/values.ts';

const FORMATS = 32 * FUZZ_SCALE;
const LINES = 8;

/** A column in a format. `around` has `_` in the place of the value. */
interface Cell {
  column: Column;
  around: string;
  separator: string;
  width: number;
}

const SEPARATOR = is.any(' ¦ ¦ ¦:¦@¦|¦-¦,¦, ¦/¦.¦;¦\t¦ - ¦ | ¦: ¦ id=');
const AROUND = is.any('_¦_¦_¦_¦"_"¦[_]¦(_)¦<_>');

function formats(writer: Writer, separator: is.Values, around: is.Values): fc.Arbitrary<Cell[]> {
  const [specifier, text] = writer.time;
  const expected: Column['expected'] = () => ({ time: '2026-03-04T05:06:07.000Z' });
  const time: Column = { specifier, values: fc.constant(text), key: 'time', expected };
  const width = writer.pads ? fc.constantFrom(0, 0, 0, 0, 5, -5, 20, -20) : fc.constant(0);
  const free = writer.columns.filter(({ values }) => [is.TEXT, is.THREAD, is.MESSAGE].includes(values));
  const cell = fc.record({ column: fc.constantFrom(...writer.columns, ...free, ...free), around, separator, width });
  const clash = (a: Cell, b: Cell): boolean =>
    a.column.key.split(' ').some((key) => b.column.key.split(' ').includes(key));
  return fc
    .tuple(fc.uniqueArray(cell, { minLength: 2, maxLength: 6, comparator: clash }), fc.nat(6))
    .map(([cells, at]) =>
      // An application's line starts with its time, which tells it from the rest of the event before.
      cells.toSpliced(writer.escaped ? at : 0, 0, { column: time, around: '_', separator: ' ', width: 0 }),
    );
}

function valuesIn({ column, around, width }: Cell, writer: Writer, isLast: boolean): is.Values {
  if (writer.escaped && around === '"_"' && column.values === is.TEXT) return is.AWKWARD;
  if (writer.escaped && around === '"_"' && column.values === is.REQUEST)
    return is.AWKWARD.map((it) => `PUT /${it} HTTP/1.1`);
  if (column.values === is.MESSAGE && isLast && around === '_' && width === 0)
    return is.joined(is.MESSAGE, is.any('\n\t'), 3);
  return column.values;
}

function layOut(cells: Cell[], textOf: (cell: Cell, index: number) => string): string {
  const texts = cells.map((cell, i) => (i ? cell.separator : '') + cell.around.split('_').join(textOf(cell, i)));
  return texts.join('');
}

function formatOf(cells: Cell[], { logType, directive }: Writer): string {
  const text = layOut(cells, ({ column, width }) => column.specifier.replace('%', `%${width || ''}`));
  if (directive) return `${directive} '${text}'`;
  return logType === 'logback' ? text.replace(/[()]/g, '\\$&') : text;
}

function lineOf(cells: Cell[], values: string[], { escaped }: Writer): string {
  return layOut(cells, ({ width }, i) => {
    const text = escaped ? escaped(values[i] ?? '') : (values[i] ?? '');
    return width < 0 ? text.padEnd(-width) : text.padStart(width);
  });
}

/** Gives the formats that had a warning. */
function assertRoundTrips(writer: Writer, cellLists: fc.Arbitrary<Cell[]>, numRuns: number): string[] {
  const { logType } = writer;
  const logs = cellLists.chain((cells) => {
    const line = fc.tuple(...cells.map((cell, i) => valuesIn(cell, writer, i === cells.length - 1)));
    return fc.tuple(fc.constant(cells), fc.array(line, { minLength: LINES, maxLength: LINES }));
  });
  const warned: string[] = [];
  const comesBack = fc.property(fc.noShrink(logs), ([cells, rows]) => {
    const logFormat = formatOf(cells, writer);
    if (ambiguitiesOf(logTypeNamed(logType).layouts(logFormat, undefined)).length > 0) {
      warned.push(logFormat);
      return;
    }
    const lines = rows.map((values) => lineOf(cells, values, writer));
    const { records, rejects } = parseAll({ logType, logFormat }, `${lines.join('\n')}\n`);
    assert.deepEqual(rejects, [], logFormat);
    rows.forEach((values, row) => {
      const { fields = {}, ...keys } = records[row] ?? {};
      const all = {
        ...keys,
        ...Object.fromEntries(Object.entries(fields as object).map(([k, v]) => [`fields.${k}`, v])),
      };
      const expected = Object.assign({}, ...cells.map(({ column }, i) => column.expected(values[i] ?? '')));
      const actual = Object.fromEntries(Object.keys(expected).map((key) => [key, all[key]]));
      assert.deepEqual(actual, expected, JSON.stringify({ logFormat, line: lines[row], actual }));
    });
  });
  fc.assert(comesBack, { seed: FUZZ_SEED + WRITERS.indexOf(writer), numRuns, unbiased: true });
  return warned;
}

for (const writer of WRITERS) {
  const name = `${writer.logType} ${writer.directive ?? ''}`.trim();

  test(`${name}: values come back, or the format is called ambiguous`, () => {
    const { length } = assertRoundTrips(writer, formats(writer, SEPARATOR, AROUND), FORMATS);
    assert.ok(length < 0.7 * FORMATS, `${length} of ${FORMATS} formats had a warning`);
  });

  test(`${name}: quotes or tabs leave nothing ambiguous`, () => {
    const settled = fc.oneof(formats(writer, SEPARATOR, is.any('"_"')), formats(writer, is.any('\t'), is.any('_')));
    // A message may hold quotes and tabs. It takes all it can, unless it is padded.
    const isPaddedMessage = ({ column, width }: Cell): boolean => column.key === 'message' && width !== 0;
    const unpadded = settled.filter((cells) => !cells.some(isPaddedMessage));
    assert.deepEqual(assertRoundTrips(writer, unpadded, FORMATS / 4), []);
  });
}
