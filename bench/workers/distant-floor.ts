import { distant } from "./distant.ts";
import floor from "./floor.ts";

export { Counter } from "./floor.ts";
export default distant(floor);
