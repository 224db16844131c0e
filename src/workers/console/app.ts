import { Refusal } from "../../rules/errors.ts";
import { MAX_ADMIN_BODY_BYTES } from "../../rules/limits.ts";
import { pageSurface } from "../http/page-surface.tsx";
import { afterRecentSignIn, leave } from "../http/signed-in.ts";
import { applications } from "./applications/routes.ts";
import { audit } from "./audit/routes.ts";
import { federation } from "./federation/routes.ts";
import { groups } from "./groups/routes.ts";
import { forAnyone } from "./guards.ts";
import { accessKeys } from "./operator/access-keys/routes.ts";
import { operator } from "./operator/routes.ts";
import { organizations } from "./organizations/routes.ts";
import { registration } from "./registration/routes.ts";
import { resources } from "./resources/routes.ts";
import { redirectWithOutcome } from "./show.tsx";
import { webhooks } from "./webhooks/routes.ts";

export const app = pageSurface({ formLimit: MAX_ADMIN_BODY_BYTES });

app.post("/console/sign-out", forAnyone(leave));
app.get(
  "/console/sign-in-again",
  forAnyone(afterRecentSignIn((request) => redirectWithOutcome(request, "/console", "confirmed"))),
);
app.route("/console", organizations);
app.route("/console", applications);
app.route("/console", webhooks);
app.route("/console", audit);
app.route("/console", accessKeys);
app.route("/console", federation);
app.route("/console", groups);
app.route("/console", operator);
app.route("/console", resources);
app.route("/console", registration);

app.all(
  "/console/*",
  forAnyone(() => {
    throw new Refusal("RouteNotFound");
  }),
);
