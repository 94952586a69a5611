/** The OpenAPI schema, as the server gives it. Forms and lists of choices are drawn from it, so they follow the API. */
export interface Schema {
  $ref?: string;
  anyOf?: Schema[];
  oneOf?: Schema[];
  type?: string;
  title?: string;
  description?: string;
  default?: unknown;
  enum?: string[];
  minimum?: number;
  maximum?: number;
  properties?: Record<string, Schema>;
  required?: string[];
  items?: Schema;
  prefixItems?: Schema[];
  nullable?: boolean;
}

type Models = Record<string, Schema>;

/** With references followed. Of several forms the first is taken, and a null among them makes it `nullable`. */
function plain({ $ref, oneOf, anyOf = oneOf, ...own }: Schema, models: Models): Schema {
  const other = $ref ? models[$ref.replace(/.*\//, "")] : anyOf?.find(({ type }) => type !== "null");
  if (other) return { ...plain(other, models), ...own, nullable: anyOf?.some(({ type }) => type === "null") };
  const properties = Object.entries(own.properties ?? {}).map(([name, each]) => [name, plain(each, models)] as const);
  return {
    ...own,
    properties: own.properties && Object.fromEntries(properties),
    items: own.items && plain(own.items, models),
    prefixItems: own.prefixItems?.map((each) => plain(each, models)),
  };
}

let known: Models | undefined;

export async function schemaOf(model: string): Promise<Schema> {
  if (!known) {
    const response = await fetch("openapi.json");
    if (!response.ok) throw new Error(`The server answered ${response.status}.`);
    known = ((await response.json()) as { components: { schemas: Models } }).components.schemas;
  }
  return plain({ $ref: model }, known);
}
