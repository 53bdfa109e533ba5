/** Long enough for the next part of a file to arrive. */
const HOLD_MS = 250;

/**
 * Keeps large buffers for their next use, since fresh memory costs more than a pass over it. While they are in demand
 * they are held: a collection between two uses would drop them, and allocating them again would start the next one.
 */
export class Spares<Item extends object> {
  private kept: WeakRef<Item>[] = [];
  private readonly held = new Set<Item>();
  private timer: NodeJS.Timeout | undefined;

  constructor(private readonly most: number) {}

  /** The latest that fits. */
  take(fits: (item: Item) => boolean): Item | undefined {
    for (let at = this.kept.length - 1; at >= 0; at--) {
      const item = this.kept[at].deref();
      if (item && fits(item)) return this.remove(at);
    }
    return undefined;
  }

  put(item: Item): void {
    if (this.kept.push(new WeakRef(item)) > this.most) this.remove(0);
    this.held.add(item);
    (this.timer ??= setTimeout(() => this.held.clear(), HOLD_MS).unref()).refresh();
  }

  private remove(at: number): Item | undefined {
    const item = this.kept.splice(at, 1)[0].deref();
    if (item) this.held.delete(item);
    return item;
  }
}
