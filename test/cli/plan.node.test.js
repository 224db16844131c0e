import { expect, test } from "vitest";
import { ApplicationsFile } from "../../src/cli/applications/file-schema.ts";
import { plan } from "../../src/cli/applications/plan.ts";

function problemsOf({ inFile, onServer, organizations }) {
  const fileIn = (organization) =>
    ApplicationsFile.parse({
      organizations,
      resources: { payroll: { identifier: "urn:payroll", organization } },
      applications: { backoffice: { name: "Backoffice", organization } },
    });
  const { resources, applications } = fileIn(onServer);
  const stored = {
    organizations: new Map(["default", "acme"].map((anchor) => [anchor, { name: anchor }])),
    foundedByMembers: new Set(["acme"]),
    connectors: new Map(),
    domains: new Map(),
    groups: new Map(),
    webhooks: new Map(),
    resources: new Map(Object.entries(resources)),
    applications: new Map(Object.entries(applications)),
  };
  return plan(fileIn(inFile), stored).problems;
}

test("an entry that names no organization stops at another organization's application or resource", () => {
  const message = expect.stringContaining(
    'belongs to the organization acme: add "organization: acme"',
  );
  expect(problemsOf({ inFile: undefined, onServer: "acme" })).toEqual([
    { path: ["resources", "payroll"], message },
    { path: ["applications", "backoffice"], message },
  ]);
});

test("a file stops if it declares an organization that a member founded", () => {
  const organizations = { acme: { name: "acme" }, beta: { name: "Beta" } };
  expect(problemsOf({ inFile: "acme", onServer: "acme", organizations })).toEqual([
    { path: ["organizations", "acme"], message: expect.stringContaining("no operator") },
  ]);
});

test("a file goes ahead if it says that a member founded the organization, as an export does", () => {
  const organizations = { acme: { name: "acme", foundedByMember: true } };
  expect(problemsOf({ inFile: "acme", onServer: "acme", organizations })).toEqual([]);
});

test("an entry goes ahead if it names the organization, or meets the default one", () => {
  expect(problemsOf({ inFile: "acme", onServer: "acme" })).toEqual([]);
  expect(problemsOf({ inFile: undefined, onServer: "default" })).toEqual([]);
});
