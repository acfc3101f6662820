// The cells of a row as Apache Commons CSV writes them.
import { CONTROLS } from '../pattern/reader.ts';

export interface CsvStyle {
  delimiter: string;
  quote?: string;
  escape?: string;
  /** The text of a cell that has no value. */
  none?: string;
}

export interface Row {
  cells: string[];
  /** Whether the text ends within quotes, so that the row goes on in the next line. */
  open: boolean;
}

/** With `continued`, the text starts within quotes. */
export function splitRow(text: string, style: CsvStyle, continued = false): Row {
  const cells: string[] = [];
  let [cell, start, open] = ['', 0, continued];
  for (let i = 0; i <= text.length; i++) {
    const char = text[i];
    if (char === undefined || (char === style.delimiter && !open)) {
      cells.push(text.slice(start, i) === style.none ? '' : cell);
      [cell, start] = ['', i + 1];
    } else if (char === style.escape && i + 1 < text.length) {
      const next = text.charAt(++i);
      cell += CONTROLS[next] ?? next;
    } else if (char !== style.quote || !(open || i === start)) {
      cell += char;
    } else if (open && text[i + 1] === char) {
      cell += text[++i];
    } else {
      open = !open;
    }
  }
  return { cells, open };
}
