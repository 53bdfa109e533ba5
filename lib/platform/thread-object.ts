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

type Reply = { value: unknown } | { error: unknown };

const closedEarly = (): Error => new Error('The object was closed before it answered, or its thread has ended.');

export function inPlace<T extends Methods<T>>(object: T): Handle<T> {
  let last: Promise<unknown> = Promise.resolve();
  let closed = false;
  return {
    call: (name, ...args) =>
      (last = last.then(() => (closed ? Promise.reject(closedEarly()) : object[name](...args)))) as never,
    close: () => void (closed = true),
  };
}

function answerCalls<T extends Methods<T>>(port: MessagePort, handle: Handle<T>): void {
  port.once('close', () => handle.close());
  port.on('message', ({ name, args }: Call) => {
    handle
      .call(name, ...(args as never))
      .then((value) => port.postMessage({ value } satisfies Reply))
      .catch((error: unknown) => port.postMessage({ error } satisfies Reply));
  });
}

/**
 * Like `threadTask`, for work that keeps state between its steps: the object that `create` makes stays on one thread
 * until it is closed. That thread takes other tasks whenever the object is idle or gives way.
 */
export function threadObject<Args extends unknown[], T extends Methods<T>>(
  moduleUrl: string,
  create: (...args: Args) => T,
): (...args: Args) => Handle<T> {
  const serve = (port: MessagePort, args: Args): void => answerCalls(port, inPlace(create(...args)));
  const start = threadTask(moduleUrl, Object.defineProperty(serve, 'name', { value: create.name }), {
    moved: (port) => [port],
    lasting: true,
  });
  return (...args) => {
    const { port1: port, port2: other } = new MessageChannel();
    const waiting: ((reply: Reply) => void)[] = [];
    let failure: Reply | undefined;
    const fail = (error: unknown): void => {
      failure ??= { error };
      for (const answer of waiting.splice(0)) answer(failure);
      port.close();
    };
    port.on('message', (reply: Reply) => ('error' in reply ? fail(reply.error) : waiting.shift()?.(reply)));
    port.once('close', () => fail(closedEarly()));
    start(other, args).catch(fail);
    return {
      async call(name, ...values) {
        const reply =
          failure ??
          (await new Promise<Reply>((answer) => {
            port.postMessage({ name, args: values });
            waiting.push(answer);
          }));
        if ('error' in reply) throw reply.error;
        return reply.value as never;
      },
      close: () => fail(closedEarly()),
    };
  };
}
