import {
  generateAuthenticationOptions,
  generateRegistrationOptions,
  verifyAuthenticationResponse,
  verifyRegistrationResponse,
} from "@simplewebauthn/server";
import { decodeAttestationObject, isoCBOR } from "@simplewebauthn/server/helpers";
import * as z from "zod";
import { parseJson } from "../../../lib/json.ts";
import { relyingPartyId } from "../../../platform/relying-party.ts";
import type { Deployment } from "../../../platform/services.ts";
import { Refusal } from "../../../rules/errors.ts";
import { PASSKEY_PROMPT_TIMEOUT } from "../../../rules/limits.ts";
import { findPasskey, type NewPasskey, notePasskeyUse, type PasskeyState } from "./passkeys.ts";
import { userHandleOf } from "./user-handle.ts";

// The WebAuthn ceremonies. The library is large, so this module is only ever imported on demand.

/** EdDSA, ES256 and RS256. The library's default would add one that not every runtime verifies. */
const ALGORITHMS = [-8, -7, -257];
const BASE64URL = { alphabet: "base64url", omitPadding: true } as const;
/** WebAuthn §7.1 limits a credential id to 1,023 bytes, which is this long in base64url. */
const MAX_CREDENTIAL_ID_LENGTH = 1364;

const Credential = z.object({
  id: z.string().max(MAX_CREDENTIAL_ID_LENGTH),
  rawId: z.string(),
  type: z.literal("public-key"),
  clientExtensionResults: z.object({}),
});
const Attestation = Credential.extend({
  response: z.object({
    clientDataJSON: z.string(),
    attestationObject: z.string(),
    transports: z.array(z.string().max(32)).max(16).default([]),
  }),
});
const Assertion = Credential.extend({
  response: z.object({
    clientDataJSON: z.string(),
    authenticatorData: z.string(),
    signature: z.string(),
    userHandle: z
      .string()
      .nullish()
      .transform((handle) => handle || undefined),
  }),
});

export async function creationOptions(
  deployment: Deployment,
  { accountId, address }: { accountId: string; address: string },
  held: readonly Pick<NewPasskey, "id" | "transports">[] = [],
) {
  const { expectedRPID } = expectationsOf(deployment);
  return generateRegistrationOptions({
    rpID: expectedRPID,
    rpName: deployment.settings.brand.name,
    userID: Uint8Array.fromBase64(await userHandleOf(deployment, accountId), BASE64URL),
    userName: address,
    userDisplayName: address,
    excludeCredentials: held.map(({ id, transports }) => ({ id, transports })),
    authenticatorSelection: { residentKey: "required", userVerification: "required" },
    supportedAlgorithmIDs: ALGORITHMS,
    timeout: PASSKEY_PROMPT_TIMEOUT,
  });
}

export async function verifyCreation(
  deployment: Deployment,
  answer: string,
  challenge: string,
): Promise<NewPasskey> {
  const { id, response, ...rest } = read(Attestation, answer);
  const { registrationInfo: info } = await orRejected(
    verifyRegistrationResponse({
      ...expectationsOf(deployment),
      response: {
        id,
        ...rest,
        response: {
          ...response,
          attestationObject: withoutAttestation(response.attestationObject),
        },
      },
      expectedChallenge: challenge,
      supportedAlgorithmIDs: ALGORITHMS,
    }),
  );
  if (info?.credential.id !== id) throw new Refusal("PasskeyRejected");
  const publicKey = info.credential.publicKey.toBase64(BASE64URL);
  return {
    id,
    publicKey,
    transports: response.transports,
    aaguid: info.aaguid,
    ...stateOf(info, info.credential.counter),
  };
}

/**
 * The options for signing in with a passkey. Pass `among` only for someone who has proved that the
 * account is theirs, since the list would tell a stranger who has a passkey.
 */
export function requestOptions(
  deployment: Deployment,
  {
    mustVerify,
    among,
  }: { mustVerify: boolean; among?: readonly Pick<NewPasskey, "id" | "transports">[] },
) {
  return generateAuthenticationOptions({
    rpID: expectationsOf(deployment).expectedRPID,
    userVerification: mustVerify ? "required" : "preferred",
    ...(among && { allowCredentials: among.map(({ id, transports }) => ({ id, transports })) }),
    timeout: PASSKEY_PROMPT_TIMEOUT,
  });
}

interface Expected {
  readonly challenge: string;
  readonly mustVerify: boolean;
  /** When `address` or `accountId` is given, only a passkey of that account is accepted. */
  readonly address?: string | undefined;
  readonly accountId?: string;
}

export async function verifyAssertion(
  deployment: Deployment,
  answer: string,
  { challenge, mustVerify, address, accountId }: Expected,
) {
  const response = read(Assertion, answer);
  const passkey = await findPasskey(deployment.db, response.id);
  if (!passkey) throw new Refusal("PasskeyRejected");

  // The library leaves the check of the user handle to its caller (WebAuthn §7.2, step 6).
  const { userHandle } = response.response;
  const isOwnHandle =
    userHandle === (passkey.userHandle ?? (await userHandleOf(deployment, passkey.accountId)));
  const isNamed =
    passkey.accountId === accountId || (address !== undefined && passkey.emails.includes(address));
  const isOwner =
    (address ?? accountId) === undefined ? isOwnHandle : isNamed && (isOwnHandle || !userHandle);
  if (!isOwner) throw new Refusal("PasskeyRejected");

  const { authenticationInfo: info } = await orRejected(
    verifyAuthenticationResponse({
      ...expectationsOf(deployment),
      response,
      expectedChallenge: challenge,
      credential: {
        id: passkey.id,
        publicKey: Uint8Array.fromBase64(passkey.publicKey, BASE64URL),
        counter: passkey.counter,
      },
      requireUserVerification: mustVerify,
    }),
  );
  const state = stateOf(info, info.newCounter);
  await notePasskeyUse(deployment.db, passkey.id, state);
  return {
    accountId: passkey.accountId,
    passkeyId: passkey.id,
    isUserVerified: info.userVerified,
    isSynced: state.isBackupEligible,
  };
}

/**
 * Drops the attestation statement. Postern asks for none, and checking a long certificate chain
 * that comes anyway would take seconds.
 */
function withoutAttestation(attestationObject: string): string {
  try {
    const authData = decodeAttestationObject(
      Uint8Array.fromBase64(attestationObject, BASE64URL),
    ).get("authData");
    const bare = new Map<string, string | Uint8Array | Map<string, never>>([
      ["fmt", "none"],
      ["attStmt", new Map<string, never>()],
      ["authData", authData],
    ]);
    return isoCBOR.encode(bare).toBase64(BASE64URL);
  } catch {
    throw new Refusal("PasskeyRejected");
  }
}

function expectationsOf({ settings }: Deployment) {
  const expectedRPID = relyingPartyId(settings);
  if (!expectedRPID) throw new Refusal("Layer1Denied");
  return { expectedRPID, expectedOrigin: settings.publicUrl };
}

/** Password managers do change the backup flags, so they are stored as they come and never compared. */
function stateOf(
  info: { credentialDeviceType: string; credentialBackedUp: boolean },
  counter: number,
): PasskeyState {
  return {
    counter,
    isBackupEligible: info.credentialDeviceType === "multiDevice",
    isBackedUp: info.credentialBackedUp,
  };
}

function read<Shape>(schema: z.ZodType<Shape>, answer: string): Shape {
  const credential = parseJson(answer, schema);
  if (!credential) throw new Refusal("PasskeyRejected");
  return credential;
}

/** The library throws for most faults, but answers a bad signature with `verified: false`. */
async function orRejected<Result extends { verified: boolean }>(
  verifying: Promise<Result>,
): Promise<Result> {
  const result = await verifying.catch(() => undefined);
  if (!result?.verified) throw new Refusal("PasskeyRejected");
  return result;
}
