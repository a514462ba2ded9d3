/** "prices@<version>" names one content of the dataset "prices", whatever has been uploaded under that name since. */
const PINNED = /@([0-9a-f]{32})$/;

export function unpinned(name: string): string {
  return name.replace(PINNED, '');
}

export function pinnedTo(name: string, version: string): string {
  return `${unpinned(name)}@${version}`;
}

export function pinnedVersion(name: string): string | undefined {
  return PINNED.exec(name)?.[1];
}
