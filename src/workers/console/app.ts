import { pageSurface } from "../../http/page-surface.tsx";
import { leave } from "../../http/signed-in.ts";
import { applications } from "./applications/routes.ts";
import { forAnyone } from "./guards.ts";
import { resources } from "./resources/routes.ts";

export const app = pageSurface();

app.post("/console/sign-out", forAnyone(leave));
app.route("/console", applications);
app.route("/console", resources);
