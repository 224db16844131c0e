import { isOpenTo } from "../durable-objects/inquiry-state.ts";
import type { Visit } from "./visit.ts";
import { builtInWayBack } from "./ways-back/built-in.ts";
import { connectWayBack } from "./ways-back/connect.ts";
import { deviceWayBack } from "./ways-back/device.ts";
import { errandWayBack } from "./ways-back/errand.ts";
import { oidcWayBack } from "./ways-back/oidc.ts";
import type { Ending, WayBack } from "./ways-back/way-back.ts";

// The pipeline's last stage: the result returns by the protocol that started the inquiry.

export function wayBackOf(visit: Visit): WayBack {
  const { origin } = visit.inquiry;
  switch (origin.protocol) {
    case "connect":
      return connectWayBack(visit, origin);
    case "device":
      return deviceWayBack(visit, origin);
    case "oidc":
      return oidcWayBack(visit, origin);
    case "errand":
      return errandWayBack(visit);
    case "built-in":
      return builtInWayBack(visit, origin);
  }
}

/** Only an inquiry's own browser learns how it ended. */
export function endingOf(visit: Visit): Ending {
  return isOpenTo(visit.inquiry, visit.browser.marks) ? wayBackOf(visit).ending() : "over";
}
