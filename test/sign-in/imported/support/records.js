import { expect } from "vitest";
import { hashPassword } from "../../../../src/directory/credentials/passwords/hash.ts";
import { anAddress, byMethod, unique } from "../../../support/applications.js";
import { importInto } from "../../../support/imports.js";
import { A_PASSWORD, BY_PASSWORD, lowerCost } from "../../../support/passwords.js";
import { latestCode } from "../../../support/sign-in.js";
import { anUpstreamId, arriveBy, aSocialApplication, atStart } from "../../../support/upstreams.js";

export const TOTP_KEY = "JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP";

/** An application that takes passwords, emailed codes and Google. */
export function aNewHome(home, fields) {
  const authenticationRules = [
    BY_PASSWORD,
    byMethod("EMAIL_VERIFICATION"),
    byMethod("GOOGLE_OAUTH"),
  ];
  return aSocialApplication(home, { authenticationRules, firstParty: true, ...fields });
}

/** Imports someone with an unverified address, `A_PASSWORD` and a Google identity. */
export async function anUnverifiedRecord(app, fields) {
  lowerCost();
  const googleId = anUpstreamId({ hostname: "accounts.google.com" });
  const record = {
    id: unique("old"),
    email: anAddress(),
    emailVerified: false,
    passwordHash: await hashPassword(A_PASSWORD),
    identities: [{ provider: "google", subject: googleId }],
    ...fields,
  };
  const { results } = await importInto(app, record);
  expect(results).toMatchObject([{ outcome: "created", leftBehind: [] }]);
  const query = new URLSearchParams({ unverifiedEmail: record.email });
  const [account] = (await app.home.admin("GET", `/accounts?${query}`)).body.items;
  return { ...record, account, byGoogle: () => arriveBy(app, "GOOGLE_OAUTH", { id: googleId }) };
}

/** Goes as far as whatever follows the emailed code, which the password asks for if one is given. */
export async function proveAddress(app, email, password = "") {
  const { inquiry, browser, page: start } = await atStart(app);
  const codePage = await start.submit({ email, password });
  const page = await codePage.submit({ code: await latestCode(email, app.home) });
  return { inquiry, browser, codePage, page };
}
