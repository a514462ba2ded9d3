/** The items whose names are in `leading`, in that order, and then the others, in the order that they have. */
export function withLeading<Item>(
  leading: readonly string[],
  items: readonly Item[],
  nameOf: (item: Item) => string,
): Item[] {
  const rankOf = (item: Item): number => {
    const place = leading.indexOf(nameOf(item));
    return place < 0 ? leading.length : place;
  };
  return items.toSorted((a, b) => rankOf(a) - rankOf(b));
}
