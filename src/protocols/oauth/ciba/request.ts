import { eq } from "drizzle-orm";
import { findAddress } from "../../../directory/accounts/accounts.ts";
import { findBySubject } from "../../../directory/accounts/find-by-subject.ts";
import { selectEmails } from "../../../directory/accounts/read-standing.ts";
import { now, SECOND, toSeconds } from "../../../lib/clock.ts";
import { readEmailAddress } from "../../../lib/email-address.ts";
import { randomId } from "../../../lib/ids.ts";
import { isPlainLine } from "../../../lib/typed-text.ts";
import { emails } from "../../../platform/db/schema.ts";
import type { Services } from "../../../platform/services.ts";
import { type AttemptLimit, countAttempt } from "../../../platform/throttles.ts";
import { Refusal } from "../../../rules/errors.ts";
import { CIBA_GRANT } from "../../../rules/grants.ts";
import { BY_OIDC } from "../../../rules/layers.ts";
import {
  BACKCHANNEL_REQUESTS,
  DEVICE_CODE,
  MAX_BINDING_MESSAGE_LENGTH,
} from "../../../rules/limits.ts";
import { startInquiry } from "../../../sign-in/inquiries/inquiry-object.ts";
import { storeRequest } from "../../device/authorize-device.ts";
import { readMinimumAcr } from "../authorize/demands.ts";
import { type Client, ensureMayUse } from "../client.ts";
import { readIdTokenHint } from "../id-token.ts";
import { badParameter, type Parameters } from "../parameters.ts";
import { badScope, readRequestedAccess } from "../requested-access.ts";
import { notifyPerson } from "./notify-person.ts";

// OpenID Connect CIBA §7, in poll mode. It is a device login whose inquiry is pinned to one account.

const REQUESTS: AttemptLimit = {
  counter: "backchannel requests",
  quotas: BACKCHANNEL_REQUESTS,
  refusal: "TooManyRequestsToPerson",
};

/** The account id for an unknown address. No account has it, so nobody can approve the request. */
const NOBODY = "nobody";

export async function requestBackchannel(
  services: Services,
  client: Client,
  parameters: Parameters,
) {
  const { application, registration } = client;
  ensureMayUse(client, CIBA_GRANT);
  const unsupported = ["request", "login_hint_token"].find((name) => parameters.optional(name));
  if (unsupported) throw badParameter(unsupported, "is not supported here");
  if (registration.requireSignedRequest)
    throw badParameter(
      "request",
      "is required of this client by requireSignedRequest, and is not supported here",
    );
  const access = readRequestedAccess(client, parameters);
  if (!access.scopes.includes("openid")) throw badScope("must include openid");
  const bindingMessage = readBindingMessage(parameters);
  const lifetime = readLifetime(parameters);
  const narrowing = { ...BY_OIDC, minimumAcr: readMinimumAcr(parameters) };
  const { hint, address, accountId } = await readHint(services, client, parameters);
  // Requests are counted by hint and not by account. If a subject and an address shared one count,
  // a client could tell that they belong together.
  if (services.settings.rateLimits)
    await countAttempt(services, `${application.id} ${hint}`, REQUESTS);

  const about = { familyId: randomId(), requestedAt: now(), country: undefined };
  const terms = { access, expiresAt: now() + lifetime };
  const { code, userCode } = await storeRequest(
    services,
    {
      ...about,
      ...terms,
      applicationId: application.id,
      applicationAnchor: application.anchor,
      backchannel: { narrowing },
    },
    "bca",
  );
  const exposureKey = await startInquiry(services, application, {
    ...terms,
    narrowing,
    origin: { ...about, protocol: "device", userCode, backchannel: { bindingMessage } },
    demands: { accountId: accountId ?? NOBODY, loginHint: address },
  });
  services.audit.record("ciba.authorization.issued", {
    application,
    details: { familyId: about.familyId },
  });
  if (accountId) notifyPerson(services, application, { accountId, address, exposureKey, lifetime });
  return {
    auth_req_id: code,
    expires_in: toSeconds(lifetime),
    interval: toSeconds(DEVICE_CODE.interval),
  };
}

/**
 * Finds the person whom the hint names. An address with no account is not an error, or any client
 * could test who has an account.
 */
async function readHint(services: Services, { application }: Client, parameters: Parameters) {
  const { db } = services;
  const [typed, token] = [
    parameters.optional("login_hint"),
    await readIdTokenHint(services, parameters),
  ];
  if (Boolean(typed) === Boolean(token))
    throw badParameter("login_hint", "or id_token_hint is required, and not both");
  if (token && token.clientId !== application.clientId)
    throw badParameter("id_token_hint", "was issued to another client");
  const address = typed && readEmailAddress(typed);
  const owned = address ? await findAddress(db, address) : undefined;
  if (address && owned) return { hint: address, address, accountId: owned.accountId };

  const subject = token?.subject ?? typed ?? "";
  const accountId = await findBySubject(db, application.id, subject);
  const [primary] = accountId ? await selectEmails(db, eq(emails.accountId, accountId)) : [];
  if (primary) return { hint: subject, address: primary.address, accountId };
  // An imported subject can look like an address, so that was looked up as both.
  if (address) return { hint: address, address, accountId: undefined };
  throw new Refusal("HintUnknown");
}

function readBindingMessage(parameters: Parameters): string | undefined {
  const message = parameters.optional("binding_message");
  if (
    message === undefined ||
    (message.length <= MAX_BINDING_MESSAGE_LENGTH && isPlainLine(message))
  )
    return message;
  const detail = `binding_message: must be one line of at most ${MAX_BINDING_MESSAGE_LENGTH} characters`;
  throw new Refusal("BindingMessageInvalid", { detail });
}

function readLifetime(parameters: Parameters): number {
  const asked = parameters.optional("requested_expiry");
  if (asked === undefined) return DEVICE_CODE.lifetime;
  if (!/^[1-9]\d{0,11}$/.test(asked))
    throw badParameter("requested_expiry", "must be a positive number of seconds");
  return Math.min(Number(asked) * SECOND, DEVICE_CODE.lifetime);
}
