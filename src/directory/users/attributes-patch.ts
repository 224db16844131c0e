import * as z from "zod";
import { AttributeName } from "../../rules/attributes.ts";
import { MAX_ATTRIBUTE_DEPTH } from "../../rules/limits.ts";

type JsonObject = Readonly<Record<string, unknown>>;

/**
 * A JSON merge patch (RFC 7396) of a user's attributes, or `null`, which removes them all. The names
 * are checked before zod reads the record, since it would drop `__proto__` without a word.
 */
export const AttributesPatch = z
  .unknown()
  .superRefine((patch, context) => {
    for (const [name, value] of Object.entries(isObject(patch) ? patch : {})) {
      const message = AttributeName.safeParse(name).error?.issues[0]?.message ?? findFault(value);
      if (message) context.addIssue({ code: "custom", path: [name], message });
    }
  })
  .pipe(z.record(z.string(), z.unknown(), "must be a JSON object").nullable())
  .meta({ type: ["object", "null"] });

export type AttributesPatch = z.infer<typeof AttributesPatch>;

/** The patch that turns one object into another, and that leaves alone whatever they agree on. */
export function patchBetween(before: JsonObject, after: JsonObject): JsonObject {
  const [earlier, later] = [new Map(Object.entries(before)), new Map(Object.entries(after))];
  const changes = [...new Set([...earlier.keys(), ...later.keys()])].flatMap((name) => {
    const [from, to] = [earlier.get(name), later.get(name)];
    if (JSON.stringify(from) === JSON.stringify(to)) return [];
    return [[name, isObject(from) && isObject(to) ? patchBetween(from, to) : (to ?? null)]];
  });
  return Object.fromEntries(changes);
}

/** Says why a value would not come back from storage, or from a token, as it was sent. */
function findFault(value: unknown, depth = 0): string | undefined {
  if (typeof value === "string") return value.isWellFormed() ? undefined : "must be valid Unicode";
  if (typeof value === "number")
    return Number.isFinite(value) ? undefined : "is too large a number";
  if (typeof value !== "object" || value === null) return undefined;
  if (depth === MAX_ATTRIBUTE_DEPTH) return `must be nested at most ${MAX_ATTRIBUTE_DEPTH} deep`;
  return Object.entries(value)
    .flat()
    .map((part) => findFault(part, depth + 1))
    .find(Boolean);
}

function isObject(value: unknown): value is JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}
