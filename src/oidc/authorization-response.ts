import type { ResponseTarget } from "../durable-objects/inquiry-state.ts";
import type { Handover } from "../inquiries/ways-back/way-back.ts";
import { withParameters } from "../lib/urls.ts";
import type { Settings } from "../settings.ts";

export const RESPONSE_MODES = [
  "query",
  "fragment",
  "form_post",
] as const satisfies ResponseTarget["mode"][];

/** A code or an error on its way to the client. `iss` tells it which provider answered (RFC 9207). */
export function authorizationResponse(
  { publicUrl }: Settings,
  { redirectUri, mode, state }: ResponseTarget,
  result: Record<string, string>,
): Handover {
  const fields = { ...result, ...(state !== undefined && { state }), iss: publicUrl };
  switch (mode) {
    case "query":
      return { callbackUrl: withParameters(redirectUri, fields) };
    case "fragment":
      return { callbackUrl: `${redirectUri}#${new URLSearchParams(fields)}` };
    case "form_post":
      return { formPost: { action: redirectUri, fields } };
  }
}
