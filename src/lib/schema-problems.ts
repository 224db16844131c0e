import type * as z from "zod";

export const MAX_PROBLEMS = 5;
const MAX_PROBLEM_LENGTH = 300;

/** Says what a schema refused, naming each field: `rules[0].payload: …`. */
export function describeProblems(error: z.ZodError, whole: string): string {
  return error.issues
    .slice(0, MAX_PROBLEMS)
    .map((issue) => `${fieldName(issue.path) || whole}: ${messageOf(issue)}`)
    .map((problem) => problem.slice(0, MAX_PROBLEM_LENGTH))
    .join("; ");
}

function messageOf(issue: z.core.$ZodIssue): string {
  return issue.code === "invalid_key" ? (issue.issues[0]?.message ?? issue.message) : issue.message;
}

function fieldName(path: readonly PropertyKey[]): string {
  return path
    .map((part) => (typeof part === "number" ? `[${part}]` : `.${String(part)}`))
    .join("")
    .replace(/^\./, "");
}
