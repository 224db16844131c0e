import { type Application, ensureUsable } from "../applications/application.ts";
import { ensure, passingFault } from "../errors.ts";
import { now, toSeconds } from "../lib/clock.ts";
import { hashSecret } from "../lib/digest.ts";
import { randomId, randomSecret } from "../lib/ids.ts";
import { DEVICE_CODE, WRITE_TRIES } from "../limits.ts";
import type { Narrowing } from "../rules/layers.ts";
import { judgeReturn } from "../rules/return.ts";
import type { Services } from "../services.ts";
import { callDevice, userCodeOf } from "./user-code.ts";

export const DEVICE_NARROWING: Narrowing = {
  returnMethods: [{ type: "DEVICE_CODE", payload: {} }],
};

/** Starts a device login (RFC 8628 §3.1). */
export async function authorizeDevice(
  services: Services,
  application: Application,
  country: string | undefined,
) {
  ensureUsable(application);
  ensure(judgeReturn(application.returnRules, DEVICE_NARROWING.returnMethods));
  const request = {
    applicationId: application.id,
    applicationAnchor: application.anchor,
    familyId: randomId(),
    requestedAt: now(),
    expiresAt: now() + DEVICE_CODE.lifetime,
    country,
  };

  for (let tries = 0; tries < WRITE_TRIES; tries++) {
    const deviceCode = `dvc_${randomSecret()}`;
    const userCode = await userCodeOf(services, deviceCode);
    const deviceCodeHash = await hashSecret(deviceCode);
    if (!(await callDevice(services, userCode, (device) => device.create(request, deviceCodeHash))))
      continue;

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
  throw passingFault();
}
