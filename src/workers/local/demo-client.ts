import { compactVerify, importPKCS8, importSPKI, SignJWT } from "jose";
import * as z from "zod";
import { Refusal } from "../../errors.ts";
import type { SurfaceBindings } from "../../http/surface.ts";
import { now, toSeconds } from "../../lib/clock.ts";
import { sha256 } from "../../lib/digest.ts";
import { CLIENT_JWT_LIFETIME_SECONDS } from "../../limits.ts";

const ANCHOR = "demo";

const Tokens = z.object({ accessToken: z.string(), refreshToken: z.string() });
const Header = z.object({
  kty: z.literal("Access"),
  aud: z.literal(ANCHOR),
  sub: z.string(),
  exp: z.number(),
});
const Claims = z.object({
  subject: z.string(),
  emailAddress: z.string().optional(),
  firstName: z.string().optional(),
  lastName: z.string().optional(),
});

export type Tokens = z.infer<typeof Tokens>;
export type VerifiedAccess = z.infer<typeof Header> & z.infer<typeof Claims>;

/** Connect's answer when it was not 200, such as `401 RefreshTokenSuspended`. */
export class ConnectError extends Error {}

/** The demo application's back end. It knows Postern only through the public Connect API. */
export class DemoClient {
  readonly #bindings: SurfaceBindings;

  constructor(bindings: SurfaceBindings) {
    this.#bindings = bindings;
  }

  async establish(callbackUrl: string) {
    const returnMethods = [{ type: "CALLBACK", payload: { callbackUrl } }];
    const body = { applicationAnchor: ANCHOR, returnMethods };
    const answer = await this.#post("/establish", body, await this.#authorize(body));
    return z.object({ exposureKey: z.string(), hiddenKey: z.string() }).parse(answer);
  }

  async redeem(keys: Record<"exposureKey" | "hiddenKey" | "confirmationKey", string>) {
    return Tokens.parse(await this.#post("/redeem", keys));
  }

  async refresh(refreshToken: string) {
    return Tokens.parse(await this.#post("/refresh", { refreshToken }));
  }

  async logOut(refreshToken: string): Promise<void> {
    await this.#post("/logout", { refreshToken });
  }

  async introspect(accessToken: string): Promise<string> {
    return z.object({ status: z.string() }).parse(await this.#post("/introspect", { accessToken }))
      .status;
  }

  /** The token's claims, if the key from `/info` signed it and it has not expired. */
  async verify(accessToken: string): Promise<VerifiedAccess | undefined> {
    const info = await this.#post("/info", { applicationAnchor: ANCHOR, locale: "en" });
    const { applicationPublicKey } = z.object({ applicationPublicKey: z.string() }).parse(info);
    const key = await importSPKI(applicationPublicKey, "RS256");
    const verified = await compactVerify(accessToken, key).catch(() => undefined);
    const header = Header.safeParse(verified?.protectedHeader).data;
    if (!verified || !header || header.exp <= toSeconds(now())) return undefined;
    return { ...header, ...Claims.parse(JSON.parse(new TextDecoder().decode(verified.payload))) };
  }

  async #authorize(body: object): Promise<Record<string, string>> {
    const { demoClientKey } = this.#bindings.services.settings;
    if (!demoClientKey) throw new Refusal("RouteNotFound");
    const issuedAt = toSeconds(now());
    const jwt = await new SignJWT({ body_sha256: (await sha256(JSON.stringify(body))).toBase64() })
      .setProtectedHeader({ alg: "RS256" })
      .setIssuer(ANCHOR)
      .setAudience("sudomimus-connect")
      .setJti(crypto.randomUUID())
      .setIssuedAt(issuedAt)
      .setExpirationTime(issuedAt + CLIENT_JWT_LIFETIME_SECONDS)
      .sign(await importPKCS8(demoClientKey, "RS256"));
    return { Authorization: `SudomimusClientJWT ${jwt}` };
  }

  async #post(path: string, body: object, headers: Record<string, string> = {}): Promise<unknown> {
    const { services, dispatch } = this.#bindings;
    const init = { method: "POST", headers, body: JSON.stringify(body) };
    const response = await dispatch(new Request(services.settings.publicUrl + path, init));
    const answer: unknown = await response.json();
    if (response.ok) return answer;
    throw new ConnectError(
      `${response.status} ${z.object({ reason: z.string() }).parse(answer).reason}`,
    );
  }
}
