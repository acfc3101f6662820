import type { VNode } from 'preact';

export function Figure({
  label,
  value,
  note,
  link,
}: {
  label: string;
  value: string;
  note?: string;
  link?: string;
}): VNode {
  return (
    <div>
      <dt>{label}</dt>
      <dd>
        {link ? <a href={link}>{value}</a> : value} {note && <span class="note">{note}</span>}
      </dd>
    </div>
  );
}
