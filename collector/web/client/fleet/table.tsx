// A table whose rows become short lists on a narrow screen.
import { type ComponentChildren, Fragment, type VNode } from 'preact';
import { number } from '../format.ts';

/** A fleet may have thousands of agents. Those in trouble come first, and the filter finds the others. */
const MAX_ROWS = 200;

interface Props<Row> {
  title: string;
  rows: Row[];
  /** The first two hold text, and the rest figures. */
  columns: Record<string, (row: NoInfer<Row>) => ComponentChildren>;
  /** What stands below a row. */
  detail(row: NoInfer<Row>): ComponentChildren;
  keyOf(row: Row): string;
  /** Whether the row belongs with the one above it, as an agent's second route does. */
  continues?(row: NoInfer<Row>): boolean;
}

export function Table<Row>({ title, rows, columns, detail, keyOf, continues }: Props<Row>): VNode | null {
  if (rows.length === 0) return null;
  const entries = Object.entries(columns);
  return (
    <section class="card">
      <div class="heading">
        <h2>{title}</h2>
        {rows.length > MAX_ROWS && (
          <span class="note">
            the first {MAX_ROWS} of {number(rows.length)}
          </span>
        )}
      </div>
      <table class="fleet">
        <thead>
          <tr>
            {entries.map(([name]) => (
              <th key={name}>{name}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.slice(0, MAX_ROWS).map((row) => (
            <Fragment key={keyOf(row)}>
              <tr class={continues?.(row) ? 'row continued' : 'row'}>
                {entries.map(([name, cell]) => (
                  <td key={name} data-label={name}>
                    {cell(row)}
                  </td>
                ))}
              </tr>
              <tr class="detail">
                <td colSpan={entries.length}>{detail(row)}</td>
              </tr>
            </Fragment>
          ))}
        </tbody>
      </table>
    </section>
  );
}
