/** Who owns everything while there are no keys. A key of this name takes it over. */
export const DEFAULT_OWNER = 'default';

export interface ApiKey {
  name: string;
  secret: string;
}

export function ownersOf(apiKeys: ApiKey[]): string[] {
  return apiKeys.length ? [...new Set(apiKeys.map(({ name }) => name))] : [DEFAULT_OWNER];
}
