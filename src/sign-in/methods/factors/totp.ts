import { Secret, TOTP as Totp } from "otpauth";
import { getAccount } from "../../../directory/accounts/accounts.ts";
import {
  advanceCounter,
  openFactor,
  takeBackCounter,
} from "../../../directory/credentials/factors/factors.ts";
import { type Locale, messagesFor } from "../../../i18n/catalogue.ts";
import { now } from "../../../lib/clock.ts";
import { readCode } from "../../../lib/typed-text.ts";
import type { Deployment } from "../../../platform/services.ts";
import { PRODUCT_NAME } from "../../../platform/settings.ts";
import { Refusal } from "../../../rules/errors.ts";
import type { FormPrompt } from "../../../rules/form-prompt.ts";
import { IMPORTED_TOTP, TOTP, TOTP_SET_UP } from "../../../rules/limits.ts";
import { OWN_TOTP_PARAMETERS, readTotpCredential } from "../../../rules/totp-credential.ts";
import type { SecondFactor } from "../authenticator.ts";
import { formChallenge } from "../form-challenge.ts";
import { issueFirstRecoveryCodes } from "./recovery-code-sets.ts";

/** RFC 6238. A new key has the parameters that every app has, and an imported one keeps its own. */
export const totp: SecondFactor = {
  method: "TOTP",
  amr: ["otp"],
  assurance: "multi-factor",
  label: (locale) => messagesFor(locale).factors.totp.label,
  form,
  begin: async ({ locale }) => formChallenge(form(locale)),
  readAnswer: (given) => readDigits(given, IMPORTED_TOTP.lengths),

  async continue({ services, signIn: { accountId } }, _, code) {
    const factor = await openFactor(services, accountId, "TOTP");
    if (!factor) throw new Refusal("AnswerRejected");
    const step = stepOf(factor.credential, code);
    // Only an imported key has never been used, and it came without recovery codes.
    if (factor.counter === 0) await issueFirstRecoveryCodes(services, accountId);
    // RFC 6238 §5.2: a code that has been accepted is not accepted again.
    const isFresh = await advanceCounter(services, accountId, "TOTP", step);
    if (!isFresh) throw new Refusal("AnswerRejected");
    return { accountId };
  },

  spending: {
    takeBack: ({ services, signIn }) => takeBackCounter(services, signIn.accountId, "TOTP"),
  },

  enrolment: {
    async begin({ services, signIn, locale }) {
      const { emails, alias } = await getAccount(services.db, signIn.accountId);
      const secret = new Secret({ size: TOTP.secretBytes });
      const data = new Totp({
        ...OWN_TOTP_PARAMETERS,
        secret,
        // A colon would end the issuer early in the key URI.
        issuer: issuerOf(services).replaceAll(":", ""),
        label: emails[0] ?? alias ?? "",
      }).toString();
      const { setUp: title, scan: lead, key: label, newKey } = messagesFor(locale).factors.totp;
      const qrCode = { data, label, text: secret.base32.replace(/.{4}(?!$)/g, "$& ") };
      const fields = form(locale).fields.map((field) => ({ ...field, hint: newKey }));
      const challenge = formChallenge({ title, lead, fields, qrCode }, { secret: secret.base32 });
      return { ...challenge, ...TOTP_SET_UP };
    },
    readAnswer: (given) => readDigits(given, [TOTP.digits]),
    async continue(_, { scratch: { secret = "" } }, code) {
      return { credential: secret, counter: stepOf(secret, code) };
    },
  },
};

/** What an authenticator app lists the account under. A colon would cut the name short in the key's URI. */
function issuerOf({ settings: { brand, publicUrl } }: Deployment): string {
  return brand.name === PRODUCT_NAME
    ? new URL(publicUrl).hostname
    : brand.name.replaceAll(":", " ");
}

function form(locale: Locale): FormPrompt {
  const { factors, code } = messagesFor(locale);
  return {
    title: factors.totp.title,
    lead: factors.totp.lead,
    fields: [{ name: "code", label: code.label, type: "code" }],
  };
}

function readDigits(given: URLSearchParams, lengths: readonly number[]): string {
  const code = readCode(given.get("code") ?? "");
  if (!lengths.includes(code.length) || /\D/.test(code)) throw new Refusal("AnswerRejected");
  return code;
}

/** The time step that a code is for. */
function stepOf(credential: string, token: string): number {
  const { secret, ...parameters } = readTotpCredential(credential);
  const timestamp = now();
  const drift = Totp.validate({
    ...parameters,
    secret: Secret.fromBase32(secret),
    token,
    timestamp,
    window: TOTP.drift,
  });
  if (drift === null) throw new Refusal("AnswerRejected");
  return Totp.counter({ period: parameters.period, timestamp }) + drift;
}
