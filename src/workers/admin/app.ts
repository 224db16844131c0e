import { jsonSurface } from "../http/json-surface.ts";
import { authenticate } from "./callers.ts";
import { ADMIN_OPERATIONS } from "./operations.ts";

export const app = jsonSurface();

app.use(authenticate);

for (const { method, path, handlers } of Object.values(ADMIN_OPERATIONS))
  app.on(method, [path], ...handlers);
