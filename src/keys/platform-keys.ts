import { importJWK, type JWK } from "jose";
import { claimRead, type Freshness, fromCache } from "../db/cached-read.ts";
import { platformKeys } from "../db/schema.ts";
import { now } from "../lib/clock.ts";
import { hashSecret } from "../lib/digest.ts";
import { PLATFORM_KEY } from "../limits.ts";
import type { Services } from "../services.ts";
import { fillSlots, platformKeyContext } from "./platform-key-store.ts";
import { importPrivateKey } from "./rsa.ts";
import { unseal } from "./unseal.ts";

/** The platform's keys as one isolate holds them, on the same terms as it holds an application. */
export interface PlatformKeys extends Freshness {
  readonly signing: { readonly kid: string; readonly key: CryptoKey };
  /** Unpublished keys too, since an old ID token can come back as a hint. */
  readonly verifying: ReadonlyMap<
    string,
    { readonly key: CryptoKey | Uint8Array; readonly isPublished: boolean }
  >;
  readonly jwks: { readonly body: string; readonly etag: string; readonly isRotating: boolean };
}

export function currentPlatformKeys(services: Services): Promise<PlatformKeys> {
  const held = services.keys.platform;
  if (!held) return read(services);
  return fromCache(services, held, {
    value: held,
    outlastOutage: true,
    read: () => read(services),
  });
}

/** An unknown `kid` may be newer than the cache, so it gets a rate-limited read. */
export async function findPlatformKey(services: Services, kid: string) {
  const held = await currentPlatformKeys(services);
  const keys = held.verifying.has(kid) || !claimRead(held) ? held : await read(services);
  return keys.verifying.get(kid);
}

async function read(services: Services): Promise<PlatformKeys> {
  const readAt = now();
  const rows = await services.db
    .select()
    .from(platformKeys)
    .orderBy(platformKeys.createdAt, platformKeys.slot);
  const current = rows.find(({ slot }) => slot === "current");
  if (!current?.sealedPrivateKey) {
    await fillSlots(services);
    return read(services);
  }

  const isPublished = ({ retiredAt }: typeof current) =>
    retiredAt === null || readAt - retiredAt < PLATFORM_KEY.publishedFor;
  const jwkOf = ({ publicJwk, kid, algorithm }: typeof current): JWK => ({
    ...publicJwk,
    kid,
    alg: algorithm,
    use: "sig",
  });
  // The signing key comes first, for clients that try only one.
  const published = [current, ...rows.filter((row) => row !== current && isPublished(row))];
  const body = JSON.stringify({ keys: published.map(jwkOf) });
  const pem = await unseal(
    services.sealer,
    platformKeyContext(current.kid),
    current.sealedPrivateKey,
  );
  const verifying = rows.map(
    async (row) =>
      [row.kid, { key: await importJWK(jwkOf(row)), isPublished: isPublished(row) }] as const,
  );
  const keys: PlatformKeys = {
    signing: { kid: current.kid, key: await importPrivateKey(pem) },
    verifying: new Map(await Promise.all(verifying)),
    jwks: {
      body,
      etag: `"${await hashSecret(body)}"`,
      isRotating: rows.some(
        ({ retiredAt }) => retiredAt !== null && readAt - retiredAt < PLATFORM_KEY.cachedFor,
      ),
    },
    readAt,
    triedAt: readAt,
    isCutOff: false,
  };
  // A read that was overtaken must not bring a dropped key back.
  if (readAt >= Math.max(services.keys.platform?.readAt ?? 0, services.keys.platformChangedAt))
    services.keys.platform = keys;
  return keys;
}
