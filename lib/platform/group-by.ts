/** The items with equal keys, in the order that the keys came. Node 20 lacks `Map.groupBy`. */
export function groupBy<Item>(items: Item[], keyOf: (item: Item, at: number) => unknown): Item[][] {
  const groups = new Map<unknown, Item[]>();
  items.forEach((item, at) => {
    const key = keyOf(item, at);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  });
  return [...groups.values()];
}
