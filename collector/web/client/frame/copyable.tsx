// A piece of config with a button that copies it.
import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';

export function Copyable({ text }: { text: string }): VNode {
  const shown = useRef<HTMLPreElement>(null);
  const [label, setLabel] = useState('Copy');
  // Over plain HTTP a page has no clipboard, so the text is selected for the user to copy.
  const copy = async (): Promise<void> => {
    try {
      await navigator.clipboard.writeText(text);
      setLabel('Copied');
    } catch {
      if (shown.current) getSelection()?.selectAllChildren(shown.current);
      setLabel('Press Ctrl+C');
    }
  };
  return (
    <div class="copyable">
      <pre ref={shown}>{text}</pre>
      <button type="button" onClick={copy}>
        {label}
      </button>
    </div>
  );
}
