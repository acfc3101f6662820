import type { VNode } from 'preact';

interface FigureProps {
  label: string;
  value: string;
  note?: string;
  link?: string;
}

export function Figure({ label, value, note, link }: FigureProps): VNode {
  return (
    <div>
      <dt>{label}</dt>
      <dd>
        {link ? <a href={link}>{value}</a> : value} {note && <span class="note">{note}</span>}
      </dd>
    </div>
  );
}
