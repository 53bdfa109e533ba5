import type { JSX } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';
import { bytes } from '../text/numbers.js';
import { Icon } from './icon.js';

/** Takes a file that is chosen, or dropped anywhere on the page: a near miss would otherwise open it in the tab. */
export function DropZone({ file, onFile }: { file?: File; onFile(file: File): void }): JSX.Element {
  const [over, setOver] = useState(false);
  const take = (files: FileList | null | undefined): void => void (files?.[0] && onFile(files[0]));
  useLayoutEffect(() => {
    const listening = new AbortController();
    const follow = (event: DragEvent): void => {
      event.preventDefault();
      setOver(event.type === 'dragover');
      if (event.type === 'drop') take(event.dataTransfer?.files);
    };
    for (const type of ['dragover', 'dragleave', 'drop'] as const)
      addEventListener(type, follow, { signal: listening.signal });
    return () => listening.abort();
  }, [onFile]);
  return (
    <label class={over ? 'drop-zone over' : 'drop-zone'}>
      <input type="file" class="unseen" onChange={(event) => take(event.currentTarget.files)} />
      <Icon name="upload" />
      <b>{file ? file.name : 'Drop a file here, or choose one'}</b>
      <span class="muted">
        {file ? bytes(file.size) : 'CSV, Parquet, JSON, NDJSON, Arrow or Excel, compressed or not'}
      </span>
    </label>
  );
}
