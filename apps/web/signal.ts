import { useLayoutEffect, useState } from 'preact/hooks';

/** A value that lives outside the component tree. `use` reads it in a component, which then follows it. */
interface Signal<T> {
  get(): T;
  set(value: T): void;
  use(): T;
}

export function signal<T>(value: T): Signal<T> {
  const listeners = new Set<() => void>();
  return {
    get: () => value,
    set(next) {
      value = next;
      listeners.forEach((listener) => listener());
    },
    use() {
      const [, setSeen] = useState(value);
      useLayoutEffect(() => {
        const listener = (): void => setSeen(value);
        listeners.add(listener);
        listener();
        return () => void listeners.delete(listener);
      }, []);
      return value;
    },
  };
}
