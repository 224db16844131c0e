/** The `typeof` of each field that a value must have before it is taken for a `Value`. */
export type Shape<Value> = {
  readonly [Field in keyof Value]?: "string" | "number" | "boolean" | "object";
};

export function hasShape<Value>(value: unknown, shape: Shape<Value>): value is Value {
  return Object.entries(shape).every(([name, type]) => typeof fieldOf(value, name) === type);
}

/** Reads a field from a value of any type. `null` counts as missing. */
export function fieldOf(value: unknown, name: string): unknown {
  if (typeof value !== "object" || value === null) return undefined;
  return Reflect.get(value, name) ?? undefined;
}

export function textOf(value: unknown, name: string): string | undefined {
  const field = fieldOf(value, name);
  return typeof field === "string" ? field : undefined;
}

export function isTextList(value: unknown): value is readonly string[] {
  return Array.isArray(value) && value.every((entry) => typeof entry === "string");
}

export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
