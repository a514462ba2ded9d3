import { normalizeName } from '../tables/cells.js';

/** "Asset Correlation", "asset_correlation" and "#AssetCorrelation" are one name. */
function withoutSeparators(name: string): string {
  return normalizeName(name).replace(/^#|[\s_.-]/g, '');
}

/** Only a name's letters and digits, in lower case. */
export function lettersOf(name: string): string {
  return normalizeName(name).replace(/[^\p{L}\d]/gu, '');
}

/** Finds things by name: exactly if it can, else by ever looser spellings. */
export class NameIndex<Item> {
  private readonly levels: { key: (name: string) => string; items: Map<string, Set<Item>> }[] = [];

  /** Each list of names is tried only if those before it give nothing. */
  constructor(items: Item[], ...namesOf: ((item: Item) => string[])[]) {
    for (const names of namesOf) {
      for (const key of [String, normalizeName, withoutSeparators]) {
        const level = new Map<string, Set<Item>>();
        for (const item of items) {
          for (const name of names(item).map((text) => key(text)))
            level.set(name, (level.get(name) ?? new Set()).add(item));
        }
        this.levels.push({ key, items: level });
      }
    }
  }

  /** Without the loosest spelling, under which "1.10" is "110". */
  findInAnyCase(name: string): Item[] {
    return this.find(name, this.levels.slice(0, 2));
  }

  find(name: string, levels = this.levels): Item[] {
    for (const { key, items } of levels) {
      const found = items.get(key(name));
      if (found) return [...found];
    }
    return [];
  }
}
