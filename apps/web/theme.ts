import { signal } from './signal.js';
import { forget, recall, remember } from './storage.js';

type Theme = 'light' | 'dark';

const prefersDark = matchMedia('(prefers-color-scheme: dark)');
const systemTheme = (): Theme => (prefersDark.matches ? 'dark' : 'light');

export const theme = signal(systemTheme());

function apply(next: Theme): void {
  document.documentElement.dataset.theme = next;
  theme.set(next);
}

export function applySavedTheme(): void {
  const follow = (): void => apply((recall('theme') as Theme | undefined) ?? systemTheme());
  prefersDark.addEventListener('change', follow);
  follow();
}

/** Switching back to the system's theme follows the system again. */
export function switchTheme(): void {
  const next = theme.get() === 'dark' ? 'light' : 'dark';
  if (next === systemTheme()) forget('theme');
  else remember('theme', next);
  apply(next);
}

/** A colour of styles/tokens.css, for drawing on a canvas. */
export function colour(token: string): string {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${token}`).trim();
}
