/** Neighbours that have the same key, in their order. */
export function runsOf<Item>(items: Item[], keyOf: (item: Item) => string | number): [Item, ...Item[]][] {
  const runs: [Item, ...Item[]][] = [];
  let last: string | number | undefined;
  for (const item of items) {
    const key = keyOf(item);
    if (key === last) runs.at(-1)?.push(item);
    else runs.push([item]);
    last = key;
  }
  return runs;
}

/** Neighbours gathered until they weigh `most`. An item is never split. */
export function gathered<Item>(items: Item[], most: number, weightOf: (item: Item) => number): [Item, ...Item[]][] {
  let [group, weight] = [0, 0];
  return runsOf(items, (item) => {
    const own = weightOf(item);
    if (weight > 0 && weight + own > most) [group, weight] = [group + 1, 0];
    weight += own;
    return group;
  });
}
