import type { JSX } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';

/** Text with a button that copies it. */
export function Copyable({ what, text }: { what: string; text: string }): JSX.Element {
  const code = useRef<HTMLElement>(null);
  const [copied, setCopied] = useState(false);
  useEffect(() => setCopied(false), [text]);

  async function copy(): Promise<void> {
    getSelection()?.selectAllChildren(code.current!);
    try {
      await navigator.clipboard.writeText(text);
      setCopied(true);
    } catch {
      // Browsers withhold the clipboard from pages on plain http.
      setCopied(document.execCommand('copy'));
    }
  }
  return (
    <div class="copyable">
      <code ref={code}>{text}</code>
      <button type="button" aria-live="polite" onClick={() => void copy()}>
        {copied ? 'Copied' : 'Copy'}
        <span class="unseen"> {what}</span>
      </button>
    </div>
  );
}
