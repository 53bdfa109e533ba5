import { type Loops, newLoops, toCacheLines } from './loops.js';

const WORKSPACE_BYTES = 2 << 20;

interface ListKind<List> {
  BYTES_PER_ELEMENT: number;
  new (buffer: ArrayBuffer, byteOffset: number, length: number): List;
}

/** A list's address is its `byteOffset`. */
type NewList = <List>(Kind: ListKind<List>, length: number) => List;

let shared: ReturnType<typeof newLoops> | undefined;

/**
 * Lays out lists, at their first use, that data is copied into for the loops to work on. The workspaces of a thread all
 * lie in the same memory, so what one holds is gone once another is used.
 */
export function workspace<Lists>(layOut: (list: NewList) => Lists): () => Lists & { loops: Loops } {
  let made: (Lists & { loops: Loops }) | undefined;
  return () => {
    if (made) return made;
    const { loops, buffer } = (shared ??= newLoops(WORKSPACE_BYTES));
    let free = 0;
    const lists = layOut((Kind, length) => {
      const list = new Kind(buffer, free, length);
      free += toCacheLines(length * Kind.BYTES_PER_ELEMENT);
      return list;
    });
    return (made = { ...lists, loops });
  };
}
