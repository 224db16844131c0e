import type { Languages } from "../../i18n/languages.ts";
import type { Transport } from "../../lib/guarded-fetch.ts";
import type { AuditListener } from "../audit/audit-log.ts";
import type { ConsentPage } from "./consent-page.ts";
import type { CustomAuthenticator } from "./custom-authenticator.ts";
import type { CustomGrant } from "./custom-grant.ts";
import type { LoginFlow } from "./login-flow.ts";
import type { CheckOldPassword } from "./old-password.ts";
import type { OutsideSigner } from "./outside-signer.ts";
import type { SendMail } from "./send-mail.ts";

export interface PosternOptions {
  /** Your own ways of signing in, and second factors. */
  readonly authenticators?: readonly CustomAuthenticator[] | undefined;
  /** Your own values of `grant_type` at `/token`. */
  readonly grants?: readonly CustomGrant[] | undefined;
  /** What else a sign-in must go through, and when. */
  readonly loginFlow?: LoginFlow | undefined;
  /** Further languages and replaced texts: what `await defineLanguages({ … })` gives. */
  readonly languages?: Languages | undefined;
  /** Your own consent page, in place of Postern's. If it throws, the person sees an error page. */
  readonly consentPage?: ConsentPage | undefined;
  /** The path of your own sign-in page, on this origin. People are sent there with the inquiry's query. */
  readonly signInPath?: string | undefined;
  /** Signs in place of the platform keys that Postern would make and store. */
  readonly signer?: OutsideSigner | undefined;
  /** Checks the password of someone who was imported from a system that gives out no hashes. */
  readonly checkOldPassword?: CheckOldPassword | undefined;
  /** Sends every mail, in place of the service that `MAIL_TRANSPORT` names. */
  readonly sendMail?: SendMail | undefined;
  /** Gets every audit event, routine ones too, and `env`. It runs beside the request and cannot fail it. */
  readonly onAuditEvent?: AuditListener | undefined;
  /** Carries requests to upstream providers and to clients' addresses, after the guard. It defaults to `fetch`. */
  readonly transport?: Transport | undefined;
}
