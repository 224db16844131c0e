import { afterAll, beforeAll, expect, test } from "vitest";
import { aFolder } from "../support/node/local-server.js";
import { runPostern, startPostern } from "../support/node/postern-command.js";

// One server. The tests run in order, on one account.

const folder = aFolder(afterAll);
const accounts = (...words) => runPostern(folder, ["accounts", ...words]);
const resultOf = async (...words) => JSON.parse((await accounts(...words, "--json")).stdout);
let server;

beforeAll(async () => {
  server = startPostern(folder, ["dev", "--port", "0", "--json"]);
  await server.waitFor(/^.*\n/);
});
afterAll(() => server.stop());

test("an account is created, and then found by its username", async () => {
  const names = ["--first-name", "Ana", "--username", "Ana"];
  const { id } = await resultOf("create", "Ana@Example.com", ...names);
  const { stdout } = await accounts("show", "ana");
  expect(stdout).toContain(id);
  expect(stdout).toContain("ana@example.com");
});

test("an edit clears a name and changes the addresses", async () => {
  const addresses = ["--add-email", "ana@example.org", "--remove-email", "ana@example.com"];
  expect(await resultOf("edit", "ana@example.com", "--first-name", "", ...addresses)).toMatchObject(
    {
      firstName: null,
      username: "Ana",
      emails: ["ana@example.org"],
    },
  );
  expect(await resultOf("disable", "ana")).toMatchObject({ status: "DISABLED" });
});

test("a refusal and a bad flag each name their cause", async () => {
  const taken = await accounts("create", "bo@example.com", "--username", "ANA");
  expect(taken).toMatchObject({ code: 1, stderr: expect.stringContaining("UsernameTaken") });
  const malformed = await accounts("edit", "ana", "--username", "a b", "--json");
  expect(malformed.code).toBe(2);
  expect(JSON.parse(malformed.stdout).error).toContain("--username");
});

test("an account is erased only on a yes", async () => {
  expect((await accounts("erase", "ana")).stderr).toContain("Pass --yes");
  expect((await accounts("erase", "ana", "--yes")).stdout).toBe("Erased ana@example.org.\n");
  expect(await resultOf("list")).toEqual({ items: [] });
});
