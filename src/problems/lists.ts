/** Enough to show the kind of fault, and few enough to read. */
const LISTED = 5;

/** The first few of some phrases, and how many more there are. */
export function listSome(phrases: readonly string[], separator = ', '): string {
  const more = phrases.length > LISTED ? `${separator}and ${phrases.length - LISTED} more` : '';
  return phrases.slice(0, LISTED).join(separator) + more;
}
