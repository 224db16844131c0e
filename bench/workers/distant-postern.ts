import postern from "../../src/index.ts";
import { distant } from "./distant.ts";

export {
  DeviceAuthorization,
  Inquiry,
  ReplaySet,
  SessionLedger,
  Throttle,
} from "../../src/index.ts";
export default distant(postern);
