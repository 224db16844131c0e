import type { Control } from "../forms/controls.tsx";
import { isRecord } from "../forms/fields.tsx";
import { filledLines, lines, nameOf } from "../forms/text-areas.tsx";

/** A scope has no space, so the first one ends it. A group's name can have any punctuation. */
function linesByScope(typed: readonly string[]) {
  const parsed = filledLines(typed).map(({ line, number }) => {
    const [scope = ""] = line.split(/\s/, 1);
    return { line, number, scope, group: line.slice(scope.length).trim() };
  });
  return Map.groupBy(parsed, ({ scope }) => scope);
}

/** A resource's `scopeGroups`, as one scope and one of its groups a line. */
export const scopeGroupLines: Control = {
  render: lines({ placeholder: "notes:admin admins" }).render,
  show: (value) => [
    Object.entries(isRecord(value) ? value : {})
      .flatMap(([scope, groups]) => [groups].flat().map((group) => `${scope} ${group}`))
      .join("\n"),
  ],
  read(typed) {
    const entries = [...linesByScope(typed)].map(([scope, own]) => [
      scope,
      own.map(({ group }) => group),
    ]);
    return entries.length > 0 ? Object.fromEntries(entries) : undefined;
  },
  locate: ([scope, index = 0], typed) =>
    nameOf(linesByScope(typed).get(String(scope))?.[Number(index)]),
  // A scope's lines are one part. Merged line by line, two removals could open it to everyone.
  parts: {
    split: (typed) =>
      new Map(
        [...linesByScope(typed)].map(([scope, own]) => [
          scope,
          own.map(({ line }) => line).join("\n"),
        ]),
      ),
    join: (parts) => [[...parts.values()].join("\n")],
  },
};
