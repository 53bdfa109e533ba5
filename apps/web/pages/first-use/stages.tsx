import type { JSX } from 'preact';

const STAGES = ['Choose a source', 'Confirm the time and columns', 'Check its history'];

export function Stages({ at }: { at: number }): JSX.Element {
  return (
    <ol class="stages">
      {STAGES.map((stage, index) => (
        <li key={stage} aria-current={index === at ? 'step' : undefined}>
          {stage}
        </li>
      ))}
    </ol>
  );
}
