import { MessageChannel, type MessagePort } from 'node:worker_threads';
import { threadTask } from './threads.js';

type Methods<T> = Record<keyof T, (...args: never[]) => unknown>;

/** Calls an object's methods, each once the one before has ended. After a failure, all later calls fail with it. */
export interface Handle<T extends Methods<T>> {
  call<Name extends keyof T>(name: Name, ...args: Parameters<T[Name]>): Promise<Awaited<ReturnType<T[Name]>>>;
  /** Calls that have not started fail. */
  close(): void;
}

interface Call {
  name: never;
  args: never[];
}

const closedEarly = (): Error => new Error('The object was closed before it answered.');

export function inPlace<T extends Methods<T>>(object: T): Handle<T> {
  let last: Promise<unknown> = Promise.resolve();
  let closed = false;
  return {
    call: (name, ...args) =>
      (last = last.then(() => (closed ? Promise.reject(closedEarly()) : object[name](...args)))) as never,
    close: () => void (closed = true),
  };
}

/** Ends when the port is closed, or with the first failure. */
function answerCalls<T extends Methods<T>>(port: MessagePort, handle: Handle<T>): Promise<void> {
  return new Promise<void>((resolve, reject) => {
    port.once('close', resolve);
    port.on('message', ({ name, args }: Call) => {
      handle
        .call(name, ...(args as never))
        .then((value) => port.postMessage(value))
        .catch(reject);
    });
  }).finally(() => handle.close());
}

/** `ended` gives the error for the calls that are left when the port closes. */
function callThrough<T extends Methods<T>>(port: MessagePort, ended: Promise<unknown>): Handle<T> {
  const waiting: { resolve: (value: never) => void; reject: (error: unknown) => void }[] = [];
  let failure: { error: unknown } | undefined;
  function fail(error: unknown): void {
    failure ??= { error };
    for (const { reject } of waiting.splice(0)) reject(failure.error);
    port.close();
  }
  port.on('message', (value) => waiting.shift()?.resolve(value as never));
  port.once('close', () => void ended.then(fail));
  return {
    async call(name, ...args) {
      if (failure) throw failure.error;
      port.postMessage({ name, args });
      return new Promise<never>((resolve, reject) => waiting.push({ resolve, reject }));
    },
    close: () => fail(closedEarly()),
  };
}

/**
 * Like `threadTask`, for work that keeps state between its steps: the object that `create` makes stays on one thread
 * until it is closed. Other objects may be there too, so a long method must give way.
 */
export function threadObject<Args extends unknown[], T extends Methods<T>>(
  moduleUrl: string,
  create: (...args: Args) => T,
): (...args: Args) => Handle<T> {
  async function serve(port: MessagePort, args: Args): Promise<void> {
    try {
      await answerCalls(port, inPlace(create(...args)));
    } finally {
      port.close();
    }
  }
  const start = threadTask(moduleUrl, Object.defineProperty(serve, 'name', { value: create.name }), {
    moved: (port) => [port],
    shared: true,
  });
  return (...args) => {
    const { port1, port2 } = new MessageChannel();
    const ended = start(port2, args).then(closedEarly, (error: unknown) => error);
    // The port is still here if the task never started.
    void ended.then(() => port2.close());
    return callThrough(port1, ended);
  };
}
