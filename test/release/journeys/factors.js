import { anApplication } from "../../support/applications.js";
import { anAuthenticator } from "../../support/authenticator.js";
import { advance } from "../../support/clock.js";
import { totpCode } from "../../support/factors.js";
import { aPasskeyFactorHolder, wrongCode } from "../../support/own-factors.js";
import { codesIn } from "../../support/script.js";
import { afterCode, answerWithPasskey, begin } from "../support/steps.js";

export async function authenticatorApp(see) {
  const [email, minimumAcr] = ["totp@example.com", "urn:postern:acr:multi-factor"];
  const application = await anApplication({ anchor: "totp", minimumAcr });
  const offer = await see("offer", (await afterCode(application, email)).page);
  const form = await see("enrolment", offer.answer("enrol-factor", { method: "TOTP" }));
  const key = codesIn(form, "setup-key")[0].replaceAll(" ", "");
  await see("enrolment refused", form.answer("answer-enrolment", { code: wrongCode(key) }));
  const saved = await see(
    "recovery codes",
    form.answer("answer-enrolment", { code: totpCode(key) }),
  );

  advance(120_000);
  const asked = await see("asked", (await afterCode(application, email)).page);
  await see("empty", asked.answer("answer-factor", { code: "" }));
  const recovery = await see("recovery", asked.answer("use-factor"));
  await see("wrong recovery code", recovery.answer("answer-factor", { code: "0" }));
  const [code] = codesIn(saved, "recovery-codes");
  await see("recovered", recovery.answer("answer-factor", { code }));

  advance(120_000);
  const { page } = await afterCode(application, email);
  for (const attempt of [1, 2, 3, 4, 5, 6])
    await see(`wrong ${attempt}`, page.answer("answer-factor", { code: wrongCode(key) }));
}

export async function passkeyFactor(see) {
  const { email, passkey } = await aPasskeyFactorHolder({ email: "factor@example.com" });
  advance(120_000);
  const { page } = await afterCode(
    await anApplication({ anchor: "factor", firstParty: true }),
    email,
  );
  await see("choice", page);
  await see(
    "rejected",
    answerWithPasskey(page, "answer-passkey", () => "{}"),
  );
  await see("recovery", page.answer("use-factor"));
  await see(
    "shown",
    answerWithPasskey(page, "answer-passkey", (it) => passkey.get(it)),
  );
}

export async function phishingResistant(see) {
  const minimumAcr = "urn:postern:acr:phishing-resistant";
  const application = await anApplication({ anchor: "resistant", minimumAcr });
  const offer = await see("offer", (await afterCode(application, "resistant@example.com")).page);
  await see(
    "rejected",
    answerWithPasskey(offer, "enrol-passkey", () => "{}"),
  );
  const key = await anAuthenticator();
  await see(
    "enrolled",
    answerWithPasskey(offer, "enrol-passkey", (it) => key.create(it)),
  );

  const { script } = await afterCode(await anApplication({ anchor: "lax" }), "lax@example.com");
  advance(3_600_000);
  await see("session too old to enrol", (await begin(application, { script })).start);
}
