type Area = 'localStorage' | 'sessionStorage';

/** Browsers that block site data throw on any touch of storage. The dashboard then works without remembering. */
function attempt<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

export function recall(name: string): string | undefined {
  return (
    attempt(() => sessionStorage.getItem(`driftline.${name}`) ?? localStorage.getItem(`driftline.${name}`)) ?? undefined
  );
}

export function forget(name: string): void {
  attempt(() => [localStorage, sessionStorage].forEach((area) => area.removeItem(`driftline.${name}`)));
}

export function remember(name: string, value: string, area: Area = 'localStorage'): void {
  forget(name);
  attempt(() => window[area].setItem(`driftline.${name}`, value));
}
