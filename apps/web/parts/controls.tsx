import type { ComponentChildren, InputHTMLAttributes, JSX } from 'preact';
import { useId, useLayoutEffect, useRef } from 'preact/hooks';
import { type Action, useAction } from '../api/loading.js';
import { Icon } from './icon.js';
import { Problem } from './states.js';

interface FieldProps<T> {
  label: string;
  hint?: string;
  /** Takes a whole line of a grid of fields. */
  wide?: boolean;
  value: T;
  onChange(value: NoInfer<T>): void;
}

/** Words between backticks, as the API's descriptions have them, show as code. */
export function Hint({ id, text }: { id?: string; text: string | undefined }): JSX.Element | null {
  if (!text) return null;
  return (
    <p id={id} class="muted small">
      {text.split('`').map((part, index) => (index % 2 ? <code key={index}>{part}</code> : part))}
    </p>
  );
}

function Labelled({
  id,
  label,
  hint,
  wide,
  children,
}: Pick<FieldProps<unknown>, 'label' | 'hint' | 'wide'> & { id: string; children: ComponentChildren }): JSX.Element {
  return (
    <div class={wide ? 'field wide' : 'field'}>
      <label for={id}>{label}</label>
      {children}
      <Hint id={`${id}-hint`} text={hint} />
    </div>
  );
}

type InputOptions = Pick<
  InputHTMLAttributes,
  'required' | 'placeholder' | 'pattern' | 'autocomplete' | 'autofocus' | 'maxLength' | 'inputMode'
> & {
  type?: 'text' | 'url' | 'search' | 'password' | 'date';
  /** Report the text when the field is left, not on each key. */
  lazy?: boolean;
  suggestions?: string[];
};

export function TextField({
  label,
  hint,
  value,
  onChange,
  lazy,
  wide,
  suggestions = [],
  type = 'text',
  ...options
}: FieldProps<string> & InputOptions): JSX.Element {
  const id = useId();
  const report = (event: Event): void => onChange((event.currentTarget as HTMLInputElement).value);
  const binding = lazy ? { defaultValue: value, onChange: report } : { value, onInput: report };
  return (
    <Labelled id={id} label={label} hint={hint} wide={wide}>
      <input
        id={id}
        type={type as 'text'}
        spellcheck={false}
        aria-describedby={hint && `${id}-hint`}
        list={suggestions.length > 0 ? `${id}-list` : undefined}
        {...binding}
        {...options}
      />
      {suggestions.length > 0 && (
        <datalist id={`${id}-list`}>
          {suggestions.map((suggestion) => (
            <option key={suggestion} value={suggestion} />
          ))}
        </datalist>
      )}
    </Labelled>
  );
}

export function TextArea({
  label,
  hint,
  wide,
  value,
  onChange,
  ...options
}: FieldProps<string> & Pick<InputOptions, 'required' | 'placeholder'>): JSX.Element {
  const id = useId();
  return (
    <Labelled id={id} label={label} hint={hint} wide={wide}>
      <textarea
        id={id}
        rows={2}
        spellcheck={false}
        aria-describedby={hint && `${id}-hint`}
        value={value}
        onInput={(event) => onChange(event.currentTarget.value)}
        {...options}
      />
    </Labelled>
  );
}

export type Options<T> = readonly (readonly [value: T, name: string])[];

export function SelectField<T extends string>({
  label,
  hint,
  value,
  onChange,
  options,
}: FieldProps<T> & { options: Options<T> }): JSX.Element {
  const id = useId();
  return (
    <Labelled id={id} label={label} hint={hint}>
      <select
        id={id}
        value={value}
        aria-describedby={hint && `${id}-hint`}
        onChange={(event) => onChange(event.currentTarget.value as T)}
      >
        {options.map(([option, name]) => (
          <option key={option} value={option}>
            {name}
          </option>
        ))}
      </select>
    </Labelled>
  );
}

/** A few options side by side. They are radio buttons, so the arrow keys move between them. */
export function Choice<T extends string>({
  label,
  value,
  onChange,
  options,
}: FieldProps<T> & { options: Options<T> }): JSX.Element {
  const group = useId();
  return (
    <fieldset class="field">
      <legend>{label}</legend>
      <div class="choice">
        {options.map(([option, name]) => (
          <label key={option}>
            <input type="radio" name={group} checked={option === value} onChange={() => onChange(option)} />
            {name}
          </label>
        ))}
      </div>
    </fieldset>
  );
}

export function Checkbox({ label, hint, value, onChange }: FieldProps<boolean>): JSX.Element {
  const id = useId();
  return (
    <div class="field tick">
      <label class="checkbox">
        <input
          type="checkbox"
          checked={value}
          aria-describedby={hint && id}
          onChange={(event) => onChange(event.currentTarget.checked)}
        />
        {label}
      </label>
      <Hint id={id} text={hint} />
    </div>
  );
}

/** A button that calls the API, and says so if that fails. It keeps the focus while busy, which `disabled` would not. */
export function ActionButton({
  work,
  primary,
  children,
}: {
  work(): Promise<unknown>;
  primary?: boolean;
  children: ComponentChildren;
}): JSX.Element {
  const action = useAction();
  return (
    <>
      <button
        type="button"
        class={primary ? 'primary' : undefined}
        aria-disabled={action.busy}
        onClick={() => action.start(work)}
      >
        {children}
      </button>
      <Problem error={action.error} />
    </>
  );
}

/** Two arrows. One that leads nowhere has no handler. */
export function Stepper({
  what,
  onEarlier,
  onLater,
}: {
  what: string;
  onEarlier?(): void;
  onLater?(): void;
}): JSX.Element {
  const arrow = (name: string, icon: 'left' | 'right', onClick?: () => void): JSX.Element => (
    <button
      type="button"
      class="square"
      aria-label={`${name} ${what}`}
      title={`${name} ${what}`}
      aria-disabled={!onClick}
      onClick={onClick}
    >
      <Icon name={icon} />
    </button>
  );
  return (
    <div class="stepper">
      {arrow('Earlier', 'left', onEarlier)}
      {arrow('Later', 'right', onLater)}
    </div>
  );
}

export function submitting(action: Action, work: () => Promise<unknown>): (event: Event) => void {
  return (event) => {
    event.preventDefault();
    action.start(work);
  };
}

interface DialogProps {
  title: string;
  /** The name of the button that does the work. */
  confirm: string;
  dismiss?: string;
  work(): Promise<unknown>;
  onClose(): void;
  children: ComponentChildren;
}

/** A modal form, which closes once its work has succeeded, unless that answers "stay". */
export function Dialog({ title, confirm, dismiss = 'Cancel', work, onClose, children }: DialogProps): JSX.Element {
  const dialog = useRef<HTMLDialogElement>(null);
  const id = useId();
  const action = useAction();
  const close = (): void => dialog.current?.close();
  useLayoutEffect(() => dialog.current?.showModal(), []);
  return (
    <dialog ref={dialog} aria-labelledby={id} onClose={onClose}>
      <form class="stack" onSubmit={submitting(action, () => work().then((answer) => answer === 'stay' || close()))}>
        <h2 id={id}>{title}</h2>
        {children}
        <Problem error={action.error} />
        <div class="row end">
          <button type="button" onClick={close}>
            {dismiss}
          </button>
          <button class="primary" aria-disabled={action.busy}>
            {confirm}
          </button>
        </div>
      </form>
    </dialog>
  );
}
