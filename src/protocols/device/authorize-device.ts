import type { Application } from "../../directory/applications/application.ts";
import { ensureOpen } from "../../directory/applications/ensure-open.ts";
import type { DeviceRequest } from "../../durable-objects/device-authorization.ts";
import { now, toSeconds } from "../../lib/clock.ts";
import { hashSecret } from "../../lib/digest.ts";
import { randomId, randomSecret } from "../../lib/ids.ts";
import type { Services } from "../../platform/services.ts";
import { Refusal, transientFault } from "../../rules/errors.ts";
import type { Narrowing } from "../../rules/layers.ts";
import { DEVICE_CODE, WRITE_TRIES } from "../../rules/limits.ts";
import { MendableRefusal, nameRulesOwner } from "../../rules/mendable.ts";
import { judgeReturnMethod } from "../../rules/return.ts";
import type { Access } from "../../rules/scopes.ts";
import { callDevice, userCodeOf } from "./user-code.ts";

/** A login that came by OpenID Connect answers to the lifetimes of both rules. */
export function deviceNarrowing(access: Access | undefined): Narrowing {
  const types = access ? (["DEVICE_CODE", "OIDC"] as const) : (["DEVICE_CODE"] as const);
  return { returnMethods: types.map((type) => ({ type, payload: {} })) };
}

export function ensureDeviceRule(application: Application): void {
  if (judgeReturnMethod(application.returnRules, "DEVICE_CODE").allowed) return;
  const detail = `The ${nameRulesOwner(application)} has no DEVICE_CODE rule`;
  throw new MendableRefusal("Layer3Denied", { application, mismatch: "deviceRule", detail });
}

/** Starts a device login (RFC 8628 §3.1). */
export async function authorizeDevice(
  services: Services,
  application: Application,
  { country, access }: { country: string | undefined; access?: Access },
) {
  try {
    ensureOpen(application);
    ensureDeviceRule(application);
  } catch (error) {
    if (error instanceof Refusal)
      services.audit.record("device_authorization.rejected", {
        application,
        details: { reason: error.reason },
      });
    throw error;
  }
  const request = {
    applicationId: application.id,
    applicationAnchor: application.anchor,
    familyId: randomId(),
    requestedAt: now(),
    expiresAt: now() + DEVICE_CODE.lifetime,
    country,
    access,
  };

  const { code: deviceCode, userCode } = await storeRequest(services, request, "dvc");
  services.audit.record("device_authorization.issued", {
    application,
    details: { familyId: request.familyId },
  });
  const verificationUri = `${services.settings.publicUrl}/device`;
  return {
    deviceCode,
    userCode,
    verificationUri,
    verificationUriComplete: `${verificationUri}?user_code=${userCode}`,
    expiresIn: toSeconds(DEVICE_CODE.lifetime),
    interval: toSeconds(DEVICE_CODE.interval),
  };
}

/** Makes the code that polls for a request, and tries again if its user code is taken. */
export async function storeRequest(
  services: Services,
  request: DeviceRequest,
  prefix: "dvc" | "bca",
) {
  for (let tries = 0; tries < WRITE_TRIES; tries++) {
    const code = `${prefix}_${randomSecret()}`;
    const [userCode, codeHash] = await Promise.all([userCodeOf(services, code), hashSecret(code)]);
    if (await callDevice(services, userCode, (device) => device.create(request, codeHash)))
      return { code, userCode };
  }
  throw transientFault();
}
