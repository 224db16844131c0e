import { isDatabaseFault } from "../db/database.ts";
import type {
  Approval,
  DeviceRequest,
  PollRefusal,
} from "../durable-objects/device-authorization.ts";
import { isRefusal, Refusal } from "../errors.ts";
import { applicationOf } from "../inquiries/inquiry-object.ts";
import { hashSecret } from "../lib/digest.ts";
import type { Services } from "../services.ts";
import { openSession } from "../sessions/open-session.ts";
import { DEVICE_NARROWING } from "./authorize-device.ts";
import { callDevice, userCodeOf } from "./user-code.ts";

/** Answers a device's poll. While it is pending this makes one object call and no D1 query. */
export async function pollDevice(services: Services, deviceCode: string) {
  const [userCode, deviceCodeHash] = await Promise.all([
    userCodeOf(services, deviceCode),
    hashSecret(deviceCode),
  ]);
  const answer = await callDevice<PollRefusal | (Approval & { request: DeviceRequest })>(
    services,
    userCode,
    async (device) => device.poll(deviceCodeHash, services.attemptId),
  );
  if (!("error" in answer)) {
    return handOver(services, userCode, answer).catch((error: unknown) =>
      endHandover(services, userCode, error),
    );
  }
  services.audit.record("device_code.polled", { details: { answer: answer.error } });
  return answer;
}

async function handOver(
  services: Services,
  userCode: string,
  { request, signIn, epoch }: Approval & { request: DeviceRequest },
) {
  const application = await applicationOf(services, request);
  const tokens = await openSession(services, {
    application,
    signIn,
    epoch,
    narrowing: DEVICE_NARROWING,
    familyId: request.familyId,
    async spend() {
      const isFirst = await callDevice(services, userCode, (device) =>
        device.spend(services.attemptId),
      );
      if (!isFirst) throw new Refusal("InquiryAlreadyRedeemed");
    },
  });
  return { applicationAnchor: application.anchor, ...tokens };
}

/** A passing fault leaves the approval for the next poll. Anything else ends it. */
async function endHandover(
  services: Services,
  userCode: string,
  error: unknown,
): Promise<PollRefusal> {
  if (isRefusal(error, "InquiryAlreadyRedeemed")) return { error: "invalid_request" };
  if (isRefusal(error, "ServiceUnavailable", "SettingsInvalid") || isDatabaseFault(error))
    throw error;
  if (error instanceof Refusal) {
    await callDevice(services, userCode, (device) => device.withdraw());
    return { error: "access_denied" };
  }
  await callDevice(services, userCode, (device) => device.spend(services.attemptId));
  throw new Refusal("DeviceHandoverFailed", { cause: error });
}
