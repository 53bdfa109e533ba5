import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { signIn } from '../api/access.js';
import { useAction } from '../api/loading.js';
import { Checkbox, TextField, submitting } from '../parts/controls.js';
import { Page } from '../parts/layout.js';
import { Problem, Warnings } from '../parts/states.js';

/** Stands in for whatever page the address names, which therefore survives it. */
export function SignInPage({ refused }: { refused?: boolean }): JSX.Element {
  const [key, setKey] = useState('');
  const [stay, setStay] = useState(true);
  const action = useAction();
  return (
    <div class="narrow">
      <Page title="Sign in">
        <form class="card stack" onSubmit={submitting(action, () => signIn(key.trim(), stay))}>
          {refused && !action.error && (
            <Warnings of={['The key that was used is no longer accepted. Enter another.']} />
          )}
          <TextField
            label="API key"
            type="password"
            autocomplete="current-password"
            autofocus
            required
            value={key}
            onChange={setKey}
          />
          <Checkbox label="Stay signed in on this device" value={stay} onChange={setStay} />
          <Problem error={action.error} />
          <button class="primary" aria-disabled={action.busy}>
            Sign in
          </button>
          <p class="muted small">
            On the server, <code>driftline key</code> (in a clone, <code>npx --no driftline key</code>) prints the admin
            key. A key with the scope <code>read</code> is enough to look around.
          </p>
        </form>
      </Page>
    </div>
  );
}
