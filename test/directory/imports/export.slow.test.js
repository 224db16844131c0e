import { applyD1Migrations } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { expect, test } from "vitest";
import { hashPassword } from "../../../src/directory/credentials/passwords/hash.ts";
import { anAddress, anApplication, byMethod } from "../../support/applications.js";
import { usePasskey } from "../../support/authenticator.js";
import { totpCode } from "../../support/factors.js";
import { aGroup } from "../../support/groups.js";
import { aRecord, exportFrom, importInto } from "../../support/imports.js";
import { A_PASSWORD, BY_PASSWORD, lowerCost, tryPassword } from "../../support/passwords.js";
import { addOwnPasskey, aUserOf } from "../../support/portal.js";
import { aServer, server } from "../../support/server.js";
import { setStatus, signIn } from "../../support/sign-in.js";
import { emptyStorage } from "../../support/storage.js";
import { atStart, tokenAfter } from "../../support/upstreams.js";

const TOTP_KEY = "MJSW4VDPORYEWZLZGAYTEMZUGU3DOOBZ";
const DOCUMENT = {
  authenticationRules: [
    byMethod("EMAIL_VERIFICATION"),
    byMethod("PASSKEY_USERNAMELESS"),
    BY_PASSWORD,
  ],
  groups: ["*"],
};

async function startAnEmptyRealm() {
  await emptyStorage();
  await applyD1Migrations(env.DB, env.MIGRATIONS);
  Object.assign(server, aServer());
}

/** What a second export must repeat. Someone with no subject is named by their account, which is new. */
function comparable(people) {
  return people
    .map(({ record }) => (record.withoutSubject ? { ...record, id: "" } : record))
    .sort((left, right) => left.email.localeCompare(right.email));
}

test("everyone is exported, and signs in as before in an empty realm", async () => {
  lowerCost();
  const first = await anApplication({ groups: ["*"] });
  const ada = aRecord({
    username: "ada",
    otherEmails: [anAddress()],
    passwordHash: hashPassword(A_PASSWORD),
    totp: { secret: TOTP_KEY },
    identities: [{ provider: "google", subject: "1" }],
    groups: ["staff"],
    attributes: { plan: "pro" },
  });
  await importInto(first, ada, aRecord({ blocked: true }), aRecord({ emailVerified: false }));
  const shy = await aUserOf(first, { answers: { share: [] } });
  const passkey = await addOwnPasskey(shy);
  await (await aGroup()).add({ email: shy.email });
  const stranger = anAddress();
  await server.admin("POST", "/accounts", { email: stranger });
  await setStatus(stranger, "DISABLED");

  const people = await exportFrom(first, 2);
  expect(people).toHaveLength(5);
  expect(server.events.filter(({ event }) => event === "people.exported")).toHaveLength(3);
  expect(people.find(({ record }) => record.email === shy.email).record.decisions).toEqual({
    email: "DENIED",
  });

  await startAnEmptyRealm();
  const second = await anApplication(DOCUMENT);
  const records = people.map(({ record }) => record);
  const { results } = await importInto(second, ...records);
  expect(results.map(({ outcome, leftBehind }) => [outcome, ...leftBehind].join())).toEqual(
    Array(5).fill("created"),
  );
  expect(comparable(await exportFrom(second))).toEqual(comparable(people));
  const again = await importInto(second, ...records);
  expect(again.results.map(({ outcome }) => outcome)).toEqual(Array(5).fill("unchanged"));

  const { page, inquiry } = await tryPassword(second, ada.email, A_PASSWORD);
  const answered = await page.submit({ code: totpCode(TOTP_KEY) });
  const last = answered.html.includes("recovery-codes") ? await answered.submit() : answered;
  expect((await tokenAfter(last, inquiry)).subject).toBe(ada.id);

  const start = await atStart(second);
  const token = await tokenAfter(await usePasskey(start.page, passkey), start.inquiry);
  expect([token.subject, token.emailAddress]).toEqual([shy.subject, undefined]);
  expect((await signIn(second, { email: shy.email })).subject).toBe(shy.subject);
});
