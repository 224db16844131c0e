import { Hono } from "hono";
import { afterRecentSignIn } from "../../http/signed-in.ts";
import type { SurfaceEnv } from "../../http/surface.ts";
import { forOperators, forSupport } from "../guards.ts";
import { showAccount } from "./account.tsx";
import { actOnAccount, askAboutAccount } from "./account-actions.tsx";
import { creation, editing } from "./account-editors.tsx";
import { showAccounts } from "./accounts.tsx";
import { ACCOUNT_ACTIONS } from "./actions.ts";
import { askToRotate, rotate, showPlatform } from "./platform.tsx";
import { askToUnlockAddress, unlockTypedAddress } from "./unlock-address.tsx";

export const operator = new Hono<SurfaceEnv>();

operator.get("/accounts", forSupport(showAccounts));
operator.get("/accounts/unlock", forOperators(afterRecentSignIn(askToUnlockAddress)));
operator.post("/accounts/unlock", forOperators(afterRecentSignIn(unlockTypedAddress)));
operator.on(["GET", "POST"], "/accounts/new", forOperators(afterRecentSignIn(creation)));
operator.get("/accounts/:id", forSupport(showAccount));
operator.on(["GET", "POST"], "/accounts/:id/edit", forOperators(afterRecentSignIn(editing)));
for (const [name, action] of Object.entries(ACCOUNT_ACTIONS)) {
  operator.get(
    `/accounts/:id/${name}`,
    forOperators(afterRecentSignIn((request) => askAboutAccount(request, action))),
  );
  operator.post(
    `/accounts/:id/${name}`,
    forOperators(afterRecentSignIn((request) => actOnAccount(request, action))),
  );
}

operator.get("/platform", forOperators(showPlatform));
operator.get("/platform/rotate", forOperators(afterRecentSignIn(askToRotate)));
operator.post("/platform/rotate", forOperators(afterRecentSignIn(rotate)));
