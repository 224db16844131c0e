import type { Destination } from "../applications/application.ts";
import type { Ceremony } from "../durable-objects/inquiry-state.ts";
import type {
  AuthenticationMethod,
  AuthenticationRule,
  Evidence,
} from "../rules/authentication.ts";
import type { UpstreamIdentity } from "../rules/providers.ts";
import type { AssuranceLevel } from "../rules/sign-in.ts";
import type { Layer } from "../rules/verdict.ts";
import type { Services } from "../services.ts";
import type { Settings } from "../settings.ts";
import type { Locale } from "../ui/messages/catalogue.ts";

export interface CeremonyContext {
  readonly services: Services;
  readonly application: Destination;
  /** Names the inquiry. Bind every secret to it, so that none works in another. */
  readonly exposureKey: string;
  /** The rules and the narrowing that the proof will be judged by. */
  readonly layer: Layer<AuthenticationRule>;
  readonly locale: Locale;
}

/** What `begin` asks the inquiry to keep until the answer comes. */
export interface Challenge
  extends Pick<Ceremony, "prompt" | "scratch" | "tries" | "isPassive" | "arrival"> {
  /** Milliseconds. */
  readonly lifetime: number;
  /** For how many milliseconds a request for the same prompt leaves this challenge in place. */
  readonly repeatGap?: number;
  /** Sends the challenge to the person, once it is kept. If this throws, it is taken back. */
  deliver?(): Promise<void>;
}

/** What a right answer shows: that the person reads an address's mail, holds an account, or is someone upstream. */
export type Proof = (
  | { readonly email: string; readonly accountId?: undefined; readonly identity?: undefined }
  | { readonly email?: undefined; readonly accountId: string; readonly identity?: undefined }
  | {
      readonly email?: undefined;
      readonly accountId?: undefined;
      readonly identity: UpstreamIdentity;
    }
) &
  // Given where this answer showed more than the method always does.
  Partial<Pick<Authenticator, "amr" | "assurance">> & {
    readonly evidence?: Omit<Evidence, "method">;
  };

/**
 * One way of signing in. It keeps no state and applies no rule: the pipeline checks Layer 1, stores
 * the challenge, counts each try and consumes the ceremony. To refuse, throw a `Refusal`.
 */
export interface Authenticator {
  readonly method: AuthenticationMethod;
  /** RFC 8176 values. */
  readonly amr: readonly string[];
  readonly assurance: AssuranceLevel;
  /** Whether this deployment can carry the method out. */
  isAvailable?(settings: Settings): boolean;
  begin(context: CeremonyContext, form: URLSearchParams): Promise<Challenge>;
  /** Takes the answer from the form. Refusing here spends no try. */
  readAnswer(form: URLSearchParams): string;
  continue(context: CeremonyContext, ceremony: Ceremony, answer: string): Promise<Proof>;
}
