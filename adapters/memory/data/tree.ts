import btree from "sorted-btree"

// The package is CommonJS. Node gives its whole `exports` as the default, where a bundler gives the class.
const BTree = btree.default ?? btree

export type Tree<Key, Value> = InstanceType<typeof BTree<Key, Value>>

export const makeTree = <Key, Value>(compare: (a: Key, b: Key) => number): Tree<Key, Value> =>
  new BTree<Key, Value>(undefined, compare)

/** The order of UTF-8 bytes. JavaScript's own `<` goes by UTF-16 units, which puts emoji too early. */
export const compareText = (a: string, b: string): number => {
  const shared = Math.min(a.length, b.length)
  let index = 0
  while (index < shared && a.charCodeAt(index) === b.charCodeAt(index)) index++
  return (a.codePointAt(index) ?? -1) - (b.codePointAt(index) ?? -1)
}

/** The first items, up to `limit` of them and for as long as `holds` does. */
export const take = <Item>(items: Iterable<Item>, limit: number, holds?: (item: Item) => boolean): Array<Item> => {
  const taken: Array<Item> = []
  for (const item of items) {
    if (taken.length >= limit || holds?.(item) === false) break
    taken.push(item)
  }
  return taken
}
