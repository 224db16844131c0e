import { styleText } from "node:util";
import { structuredPatch } from "diff";
import { stringify } from "yaml";
import type { Change } from "./plan.ts";

const CONTEXT_LINES = 2;

/** A change as a diff of its YAML, under a heading. */
export function showChange({ kind, anchor, action, before, after }: Change): string {
  const { hunks } = structuredPatch("", "", toYaml(before), toYaml(after), "", "", {
    context: CONTEXT_LINES,
  });
  const diff = hunks.map(({ lines }) => lines.map(showLine).join("\n")).join("\n    …\n");
  return `${styleText("bold", `${action} ${kind} ${anchor}`)}\n${diff}\n`;
}

export function toYaml(value: object | null): string {
  return value ? stringify(value, { lineWidth: 0, aliasDuplicateObjects: false }) : "";
}

function showLine(line: string): string {
  const text = `  ${line.charAt(0)} ${line.slice(1)}`;
  if (line.startsWith(" ")) return text;
  return styleText(line.startsWith("+") ? "green" : "red", text);
}
