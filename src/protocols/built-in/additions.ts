import { isSignedIn } from "../../directory/accounts/browser-sessions.ts";
import { linkIdentity } from "../../directory/accounts/linking.ts";
import { ensureMayAdd } from "../../directory/accounts/sso-policy.ts";
import { BUILT_IN_NARROWING, builtInOf, PORTAL } from "../../directory/applications/built-in.ts";
import { addOwnPasskey, listPasskeys } from "../../directory/credentials/passkeys/own-passkeys.ts";
import { addProvedAddress } from "../../directory/imports/claim-imported.ts";
import type { Person } from "../../directory/person.ts";
import { type Ceremony, judgeAction } from "../../durable-objects/inquiry-state.ts";
import { now } from "../../lib/clock.ts";
import { composeAddressCodeMail } from "../../platform/mail/address-code-mail.ts";
import type { Services } from "../../platform/services.ts";
import { ensure, Refusal } from "../../rules/errors.ts";
import {
  completeCeremony,
  contextOf,
  openCeremony,
  reopenOnFault,
  spendTry,
} from "../../sign-in/inquiries/ceremonies.ts";
import { readInquiry, startInquiry } from "../../sign-in/inquiries/inquiry-object.ts";
import type { Browser, Interaction } from "../../sign-in/inquiries/interaction.ts";
import { codeChallenge, emailCode } from "../../sign-in/methods/email-code.ts";
import { passkeyChallenge, readCredential } from "../../sign-in/methods/passkey.ts";
import { beginAuthentication, checkAnswer } from "../../sign-in/stages/authenticate.ts";
import { offeredAuthenticator } from "../../sign-in/stages/offered-methods.ts";
import { builtInProtocol } from "./protocol.ts";

// Adding an address, a passkey or an upstream identity in the portal. An inquiry holds the ceremony,
// for one browser and one account. The sign-in page refuses such an inquiry, so it signs nobody in.

const ORIGIN = { protocol: "built-in", returnPath: PORTAL.home } as const;

interface SignedInBrowser {
  readonly services: Services;
  readonly person: Person;
  readonly browser: Browser;
}

export interface Addition extends Interaction {
  readonly person: Person;
}

/** Starts an addition, and returns its exposure key. */
export function startAddition({ services, person, browser }: SignedInBrowser): Promise<string> {
  return startInquiry(services, PORTAL, {
    narrowing: BUILT_IN_NARROWING,
    origin: ORIGIN,
    browser: browser.marks[0],
    heldFor: person.accountId,
  });
}

export async function openAddition(
  { services, person, browser }: SignedInBrowser,
  exposureKey: string,
): Promise<Addition> {
  const inquiry = await readInquiry(services, exposureKey);
  if (inquiry.heldFor !== person.accountId) throw new Refusal("InquiryNotFound");
  ensure(judgeAction(inquiry, browser.marks, now()));
  return {
    services,
    person,
    browser,
    exposureKey,
    inquiry,
    protocol: builtInProtocol(ORIGIN),
    application: builtInOf(services, PORTAL),
  };
}

/** No account is read here, so an address that is taken fares like any other until its code is entered. */
export async function mailAddressCode(addition: Addition, to: string): Promise<void> {
  await ensureMayAdd(addition.services.db, to, addition.person.authentication);
  const { locale } = addition.browser;
  const compose = (code: string) => composeAddressCodeMail({ to, code, locale });
  await openCeremony(
    addition,
    "ADDRESS_PROOF",
    await codeChallenge(contextOf(addition), to, compose),
  );
}

export async function finishAddingAddress(addition: Addition, form: URLSearchParams) {
  const { services, person, browser } = addition;
  const { ceremony, claimant } = await checkAnswer(addition, emailCode, {
    kind: "ADDRESS_PROOF",
    form,
  });
  const { address } = claimant;
  if (address === undefined) throw new Refusal("CeremonyOver");
  return reopenOnFault(addition, ceremony.kind, async () => {
    await completeCeremony(addition, ceremony, {});
    return addProvedAddress(services, { ...person, locale: browser.locale }, address);
  });
}

/** Returns the options for the browser's ceremony. */
export async function beginAddingPasskey(addition: Addition) {
  const { services, person } = addition;
  const { accountId } = person;
  const address = person.emails[0] ?? person.alias;
  const { creationOptions } = await import("../../directory/credentials/passkeys/webauthn.ts");
  const options = await creationOptions(
    services,
    { accountId, address },
    await listPasskeys(services.db, accountId),
  );
  await openCeremony(addition, "PASSKEY_ENROLMENT", passkeyChallenge(options, undefined));
  return options;
}

export async function finishAddingPasskey(
  addition: Addition,
  form: URLSearchParams,
  name: string | null,
): Promise<void> {
  const { services, person, browser } = addition;
  const answer = readCredential(form);
  const { scratch } = await spendTry(addition, "PASSKEY_ENROLMENT");
  const { verifyCreation } = await import("../../directory/credentials/passkeys/webauthn.ts");
  const passkey = await verifyCreation(services, answer, scratch.challenge ?? "");
  await addOwnPasskey(services, { ...person, locale: browser.locale }, { ...passkey, name });
}

/** Returns where to send the browser. */
export async function beginLinking(addition: Addition, method: string): Promise<string> {
  const { prompt } = await beginAuthentication(addition, method, new URLSearchParams());
  if (prompt.kind !== "redirect") throw new Refusal("Layer1Denied");
  return prompt.url;
}

export async function finishLinking(
  addition: Addition,
  { kind }: Ceremony,
  query: URLSearchParams,
) {
  const { services, person, browser } = addition;
  const { ceremony, claimant } = await checkAnswer(addition, offeredAuthenticator(addition, kind), {
    kind,
    form: query,
  });
  if (!claimant.identity) throw new Refusal("CeremonyOver");
  await completeCeremony(addition, ceremony, {});
  return linkIdentity(
    services,
    { accountId: person.accountId, locale: browser.locale },
    claimant.identity,
    isSignedIn(services.db, person),
  );
}
