import { styleText } from "node:util";
import { structuredPatch } from "diff";
import { Document, Scalar, visit } from "yaml";
import { type Change, subjectOf } from "./change.ts";
import { CURLY_QUOTED } from "./source-file.ts";

const CONTEXT_LINES = 2;

/** A change as a diff of its YAML, under a heading. */
export function showChange(change: Change): string {
  const { action, before } = change;
  const secret = change.kind === "connector" && change.clientSecretFrom;
  const after = { ...change.after, ...(secret && { clientSecret: `(from ${secret})` }) };
  const { hunks } = structuredPatch("", "", toYaml(before), toYaml(after), "", "", {
    context: CONTEXT_LINES,
  });
  const diff = hunks.map(({ lines }) => lines.map(showLine).join("\n")).join("\n    …\n");
  return `${styleText("bold", `${action} ${subjectOf(change)}`)}\n${diff}\n`;
}

export function toYaml(value: object | null): string {
  if (!value) return "";
  const document = new Document(value, { aliasDuplicateObjects: false });
  visit(document, {
    // Without quotes, `apply` would read the first as a merge key, and refuse the second.
    Scalar(_, scalar) {
      if (scalar.value === "<<" || CURLY_QUOTED.test(String(scalar.value)))
        scalar.type = Scalar.QUOTE_DOUBLE;
    },
  });
  return document.toString({ lineWidth: 0 });
}

function showLine(line: string): string {
  const text = `  ${line.charAt(0)} ${line.slice(1)}`;
  if (line.startsWith(" ")) return text;
  return styleText(line.startsWith("+") ? "green" : "red", text);
}
