import { expect } from "vitest";
import { anAddress, anApplication, unique } from "./applications.js";
import { server } from "./server.js";
import { signIn } from "./sign-in.js";

/** A record with a verified address. */
export function aRecord(fields) {
  return { id: unique("old"), email: anAddress(), emailVerified: true, ...fields };
}

async function succeed({ home, path }, method, route, body) {
  const response = await home.admin(method, `${path}${route}`, body);
  expect(response.status, JSON.stringify(response.body)).toBe(200);
  return response.body;
}

export function checkImport(application, ...records) {
  return succeed(application, "POST", "/import/check", { records });
}

export function importInto(application, ...records) {
  return succeed(application, "POST", "/import", { records });
}

/** Everyone in the realm, as `{ record, leftBehind }`. */
export async function exportFrom(application, limit = 500) {
  const people = [];
  for (let cursor = ""; cursor !== null; ) {
    const query = new URLSearchParams({ limit, ...(cursor && { cursor }) });
    const page = await succeed(application, "GET", `/export?${query}`);
    people.push(...page.items);
    cursor = page.nextCursor;
  }
  return people;
}

/** Calls every operation of imports through `home`, and makes their audit events happen. */
export async function useImports(home = server) {
  const application = await anApplication({}, home);
  const record = aRecord({ firstName: "Ada", groups: [unique("team")] });
  await checkImport(application, record);
  const unverified = aRecord({ emailVerified: false });
  await importInto(application, record, unverified, aRecord({ emailVerified: false }));
  await signIn(application, { email: unverified.email });
  await succeed(application, "GET", "/export");
}
