// Tidies the generated components, so that client generators make good types of them.
export type JsonObject = Record<string, unknown>;

const REFERENCE = '#/components/schemas/';

const isObject = (value: unknown): value is JsonObject => typeof value === 'object' && value !== null;

/** Visits every object inside `root`, children first, with the name of the field that it describes. */
function walk(root: unknown, visit: (node: JsonObject, field: string) => void, field = ''): void {
  if (!isObject(root)) return;
  for (const [key, child] of Object.entries(root)) {
    if (key !== 'properties' || !isObject(child)) walk(child, visit, field);
    else for (const [name, schema] of Object.entries(child)) walk(schema, visit, name);
  }
  visit(root, field);
}

/** The field whose constant tells the forms of a union apart, and each form's value of it. */
function tagOf(forms: JsonObject[]): { propertyName: string; values: string[] } | undefined {
  const fields = forms.map(({ properties }) => (isObject(properties) ? (properties as Record<string, JsonObject>) : {}));
  for (const propertyName of Object.keys(fields[0])) {
    const values = fields.map((form) => form[propertyName]?.const);
    const distinct = new Set(values).size === values.length;
    if (distinct && values.every((value) => typeof value === 'string')) return { propertyName, values };
  }
  return undefined;
}

function pascalCase(words: string): string {
  return words.replace(/(?:^|[- ])(\w)/g, (_match, letter: string) => letter.toUpperCase());
}

/**
 * Gives each tagged union its `discriminator`, which needs the forms to be components:
 * "var" among a request's `measures` becomes VarMeasure.
 */
export function nameTaggedForms(schemas: Record<string, JsonObject>, root: string, suffix = ''): void {
  walk(schemas[root], (node, field) => {
    const forms = node.oneOf as JsonObject[] | undefined;
    const tag = forms && tagOf(forms);
    if (!forms || !tag) return;
    const references = forms.map((form, place) => {
      const plain = pascalCase(`${tag.values[place]} ${field.replace(/s$/, '')}`) + suffix;
      let name = plain;
      for (let copy = 2; schemas[name] && JSON.stringify(schemas[name]) !== JSON.stringify(form); copy++) name = plain + copy;
      schemas[name] = form;
      return REFERENCE + name;
    });
    node.oneOf = references.map(($ref) => ({ $ref }));
    const mapping = Object.fromEntries(tag.values.map((value, place) => [value, references[place]]));
    node.discriminator = { propertyName: tag.propertyName, mapping };
  });
}

/**
 * The generator writes each schema twice, as Name for replies and NameInput for requests. This keeps one, under the
 * plain name: the input form for the schemas in `sent`, which callers send, and the reply form for the rest.
 */
export function keepOneForm(document: { components: { schemas: Record<string, JsonObject> } }, sent: string[]): void {
  const { schemas } = document.components;
  for (const name of Object.keys(schemas).filter((name) => `${name}Input` in schemas)) {
    if (sent.includes(name)) schemas[name] = schemas[`${name}Input`];
    delete schemas[`${name}Input`];
  }
  walk(document, (node) => {
    if (typeof node.$ref === 'string') node.$ref = node.$ref.replace(/Input$/, '');
  });
}
