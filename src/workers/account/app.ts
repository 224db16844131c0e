import { PORTAL } from "../../applications/built-in.ts";
import { pageSurface } from "../../http/page-surface.tsx";
import { leave, whenSignedIn } from "../../http/signed-in.ts";

export const app = pageSurface();

app.post("/account/sign-out", whenSignedIn(PORTAL, leave));
