import type { JSONWebKeySet } from "jose";
import * as z from "zod";
import { Refusal } from "../errors.ts";
import { now } from "../lib/clock.ts";
import { guardedFetch, OutboundFault } from "../lib/guarded-fetch.ts";
import { FAULT_RETRY_AFTER, OUTBOUND, REMOTE_KEYS } from "../limits.ts";
import type { Services } from "../services.ts";

const KeySet = z.object({
  keys: z
    .array(z.looseObject({ kty: z.string(), kid: z.string().optional() }))
    .max(REMOTE_KEYS.keys),
});

/** What the last fetch of a client's `jwksUri` came to. */
export interface RemoteKeys {
  readonly triedAt: number;
  readonly fetched?: { readonly keySet: JSONWebKeySet; readonly at: number } | undefined;
  readonly fault?: string;
}

/** A client's published keys. An unknown `kid` fetches them again, but never twice within a moment. */
export async function remoteKeySet(
  services: Services,
  url: string,
  kid: string | undefined,
): Promise<JSONWebKeySet> {
  let held = services.remoteKeys.get(url);
  const usable = () =>
    held?.fetched && now() - held.fetched.at < REMOTE_KEYS.freshFor
      ? held.fetched.keySet
      : undefined;
  const hasKey = usable()?.keys.some((key) => kid === undefined || key.kid === kid);
  if (!hasKey && now() - (held?.triedAt ?? 0) >= REMOTE_KEYS.fetchGap) {
    held = { fetched: held?.fetched, ...(await fetchKeys(services, url)), triedAt: now() };
    services.remoteKeys.set(url, held, JSON.stringify(held).length);
  }
  const keySet = usable();
  if (keySet) return keySet;
  const detail = `The client's jwksUri could not be read: ${held?.fault}`;
  throw new Refusal("ServiceUnavailable", {
    detail,
    retryAfter: Math.max(REMOTE_KEYS.fetchGap, FAULT_RETRY_AFTER),
  });
}

async function fetchKeys(
  { transport }: Services,
  url: string,
): Promise<Omit<RemoteKeys, "triedAt">> {
  try {
    const text = await guardedFetch(
      transport,
      { url, headers: { Accept: "application/json", "User-Agent": "Postern" } },
      OUTBOUND,
    );
    return { fetched: { keySet: KeySet.parse(JSON.parse(text)), at: now() } };
  } catch (error) {
    return {
      fault: error instanceof OutboundFault ? error.message : "the answer was not a key set",
    };
  }
}
