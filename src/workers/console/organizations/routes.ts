import { Hono } from "hono";
import { afterRecentSignIn } from "../../http/signed-in.ts";
import type { SurfaceEnv } from "../../http/surface.ts";
import { forAnyone, inOrganization } from "../guards.ts";
import { askForOrganization, createOrganization } from "./create.tsx";
import { answerInvitation, showHome } from "./home.tsx";
import {
  askWhomToInvite,
  changeMember,
  sendInvitation,
  showMember,
  showMembers,
  takeBackInvitation,
} from "./members.tsx";
import { showOverview } from "./overview.tsx";
import { askToRemoveMember, removeConfirmedMember } from "./remove-member.tsx";
import { askForSector, createSector, showSectors, switchSector } from "./sectors.tsx";
import {
  askToLeave,
  leaveOrganization,
  rename,
  showSettings,
  switchOrganization,
} from "./settings.tsx";

const one = new Hono<SurfaceEnv>();

one.get("/", inOrganization("support", showOverview));

one.get("/sectors", inOrganization("support", showSectors));
one.get("/sectors/new", inOrganization("admin", askForSector));
one.post("/sectors/new", inOrganization("admin", createSector));
one.post(
  "/sectors/:sector/disable",
  inOrganization("admin", (request) => switchSector(request, false)),
);
one.post(
  "/sectors/:sector/enable",
  inOrganization("admin", (request) => switchSector(request, true)),
);

one.get("/members", inOrganization("support", showMembers));
one.get("/members/invite", inOrganization("owner", afterRecentSignIn(askWhomToInvite)));
one.post("/members/invite", inOrganization("owner", afterRecentSignIn(sendInvitation)));
one.get("/members/:id", inOrganization("owner", afterRecentSignIn(showMember)));
one.post("/members/:id", inOrganization("owner", afterRecentSignIn(changeMember)));
one.get("/members/:id/remove", inOrganization("owner", afterRecentSignIn(askToRemoveMember)));
one.post("/members/:id/remove", inOrganization("owner", afterRecentSignIn(removeConfirmedMember)));
one.post("/invitations/:id/withdraw", inOrganization("owner", takeBackInvitation));

one.get("/settings", inOrganization("support", showSettings));
one.post("/settings", inOrganization("owner", rename));
one.post(
  "/settings/disable",
  inOrganization("owner", (request) => switchOrganization(request, false)),
);
one.post(
  "/settings/enable",
  inOrganization("owner", (request) => switchOrganization(request, true)),
);
one.get("/settings/leave", inOrganization("viewer", askToLeave));
one.post("/settings/leave", inOrganization("viewer", leaveOrganization));

export const organizations = new Hono<SurfaceEnv>();

organizations.get("/", forAnyone(showHome));
organizations.post("/invitations/:id", forAnyone(answerInvitation));
organizations.get("/new-organization", forAnyone(askForOrganization));
organizations.post("/new-organization", forAnyone(createOrganization));
organizations.route("/organizations/:organization", one);
