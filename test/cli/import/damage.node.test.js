import { describe, expect, it } from "vitest";
import { BCRYPT, csv, GOOGLE_ID, ndjson, read } from "./support/read.js";

const email = "a@example.com";
const ids = ({ records }) => records.map(({ id }) => id);

describe("a quote that is never closed", () => {
  const HEADER = "user_id,email,email_verified,name\n";
  const row = (id, name) => `github|${id},${email},true,${name}\n`;

  it.each([
    ["no other quote follows", row(2, "Bo") + row(3, "Cy")],
    ["the last line has no line break", row(2, "Bo") + row(3, "Cy").trim()],
    ["a later row has quotes", row(2, "Bo") + row(3, '"Cy,\n""Ace"""')],
  ])("costs only its own row when %s", async (_, later) => {
    const result = await read("auth0", [HEADER + row(1, '"Al') + later]);
    expect(result).toMatchObject({ refusal: undefined, problems: ["record of line 2"] });
    expect(ids(result)).toEqual(["github|2", "github|3"]);
    expect(result.entries.map(({ line }) => line)).toEqual([2, 3, 4]);
  });

  it("is not a name that is quoted properly and looks like rows", async () => {
    const result = await read("auth0", [HEADER + row(1, `"Al""\n${row(2, "Bo")}"`)]);
    expect(ids(result)).toEqual(["github|1"]);
  });
});

describe("Firebase's CSV", () => {
  const row = (cells) => {
    const all = { 1: email, 2: true, 23: 1741079722418, 26: false, ...cells };
    return `${Array.from({ length: 29 }, (_, at) => all[at] ?? "").join()}\n`;
  };

  it("gives nobody an id that a name has forged a second row for, and warns of forgery", async () => {
    const name = `"x"${",".repeat(18)}1,,,false,,\nvictim,b@example.com,true,,,"y"`;
    const rows = row({ 0: "victim" }) + row({ 0: "forger", 5: name, 7: GOOGLE_ID });
    const result = await read("firebase", [rows]);
    expect(ids(result)).toEqual(["forger"]);
    expect(result.warnings).toContain("export as JSON");
  });

  it("does not let commas in a photo's address lift a block or add a role", async () => {
    const photo = `x${",".repeat(17)}1,,,false,{"role":"admin"}`;
    const rows = row({ 0: "1", 6: photo, 26: true }) + row({ 0: "2" });
    expect(ids(await read("firebase", [rows]))).toEqual(["2"]);
  });

  it("is not stopped by a name that opens a quote or mentions a signer key", async () => {
    const rows = row({ 0: "1", 5: '"Al' }) + row({ 0: "2", 5: "signer_key: x" });
    expect(ids(await read("firebase", [rows]))).toEqual(["2"]);
  });
});

describe("an export", () => {
  it.each([csv, (rows) => ndjson(...rows)])(
    "lets in nobody whom an unread column blocks",
    async (write) => {
      const rows = [true, false].map((Suspended, id) => ({
        user_id: `github|${id}`,
        email,
        email_verified: true,
        Suspended,
      }));
      const result = await read("auth0", [write(rows)]);
      expect(result.problems).toEqual(["record of github|0"]);
      expect(result.warnings).toContain("no column blocked");
      const told = await read("auth0", [write(rows)], { columns: { blocked: "Suspended" } });
      expect(told.records.map(({ blocked }) => blocked)).toEqual([true, undefined]);
    },
  );

  it("gives a verified person no password from a linked sign-up that was not verified", async () => {
    const identities = [{ provider: "auth0", user_id: "oid" }];
    const { records, problems } = await read("auth0", [
      ndjson({ user_id: "github|7", email, email_verified: true, identities }),
      ndjson({ _id: { $oid: "oid" }, passwordHash: BCRYPT, email, email_verified: false }),
    ]);
    expect(records[0]).not.toHaveProperty("passwordHash");
    expect(problems).toEqual(["password of github|7"]);
  });

  it("does not take a GitHub Enterprise server for github.com, and warns if it cannot tell", async () => {
    const federatedIdentities = [{ identityProvider: "github", userId: "7" }];
    const users = { realm: "acme", users: [{ id: "1", federatedIdentities }] };
    const config = { baseUrl: "https://git.example.com" };
    const identityProviders = [{ alias: "github", providerId: "github", config }];
    const { problems } = await read("keycloak", [users, { realm: "acme", identityProviders }]);
    expect(problems).toEqual(["identity of 1"]);
    expect((await read("keycloak", [users])).warnings).toContain("REALM-realm.json");
  });

  it("is not taken for a hash configuration because of someone's metadata", async () => {
    const profile = ndjson({ user_id: "github|7", user_metadata: { signerKey: "x" } });
    expect(ids(await read("auth0", [profile]))).toEqual(["github|7"]);
  });

  it("puts no control character into an error", async () => {
    const rows = [{ id: "1", email, emailVerified: true }];
    const { refusal } = await read("better-auth", [{ user: rows, "\x1b[2J": rows }]);
    expect(refusal).toContain("\ufffd[2J");
  });
});
