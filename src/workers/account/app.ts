import { pageSurface } from "../http/page-surface.tsx";
import { leave } from "../http/signed-in.ts";
import {
  askToRotateSubject,
  askToWithdraw,
  endAllSessions,
  endOneSession,
  replaceSubject,
  share,
  withdraw,
} from "./applications/actions.tsx";
import { showApplication } from "./applications/application-page.tsx";
import { acceptInvitation, showInvitation, switchAccount } from "./applications/invitation.tsx";
import { showApplications } from "./applications/list-page.tsx";
import { askToDelete, deleteAccount } from "./data/deletion.tsx";
import { askToExport, download, showData } from "./data/export.tsx";
import { answerPrompt, askToAddFactor, beginFactor, showPrompt } from "./factors/add-factor.tsx";
import {
  askToReplaceCodes,
  confirmCodesSaved,
  replaceCodes,
  showUnsavedCodes,
} from "./factors/recovery-codes.tsx";
import { askToDropFactor, dropFactor } from "./factors/remove-factor.tsx";
import { askToUsePasskeys, usePasskeys } from "./factors/use-passkeys.tsx";
import { showFarewell } from "./farewell.tsx";
import { ableToAddFactor, ableToAddPasskey, onApplication, sensitive, signedIn } from "./guards.ts";
import { addAccessKey, askToAddAccessKey } from "./methods/add-access-key.tsx";
import { askForAddress, askForCode, enterCode, sendCode } from "./methods/add-address.tsx";
import { addPasskey, askToAddPasskey } from "./methods/add-passkey.tsx";
import {
  askToDropAddress,
  askToMakePrimary,
  dropAddress,
  makePrimary,
} from "./methods/change-address.tsx";
import { askToDropPasskey, askToRename, dropPasskey, rename } from "./methods/change-passkey.tsx";
import { askToLink, askToUnlink, link, redirectToProvider, unlink } from "./methods/identities.tsx";
import { showMethods } from "./methods/methods-page.ts";
import { askToRevoke, revoke } from "./methods/revoke-access-key.tsx";
import { passwordRoutes } from "./password/routes.ts";
import { askToRotateAlias, replaceAlias, showProfile, submitProfile } from "./profile.tsx";
import { askWhatToRemove, removeAndSignOut } from "./security/lost-device.tsx";
import {
  askToSignOutEverywhere,
  endAllBrowserSessions,
  endBrowserSession,
  showSecurity,
} from "./security/security-page.tsx";
import { notFound } from "./show.tsx";

export const app = pageSurface();
const portal = app.basePath("/account");

portal.get("/", signedIn(showProfile));
portal.post("/", signedIn(submitProfile));
portal.get("/alias/rotate", sensitive(askToRotateAlias));
portal.post("/alias/rotate", sensitive(replaceAlias));

portal.get("/methods", signedIn(showMethods));
portal.get("/methods/addresses/add", sensitive(askForAddress));
portal.post("/methods/addresses/add", sensitive(sendCode));
portal.get("/methods/addresses/verify/:key", sensitive(askForCode));
portal.post("/methods/addresses/verify/:key", sensitive(enterCode));
portal.get("/methods/addresses/:address/primary", sensitive(askToMakePrimary));
portal.post("/methods/addresses/:address/primary", sensitive(makePrimary));
portal.get("/methods/addresses/:address/remove", sensitive(askToDropAddress));
portal.post("/methods/addresses/:address/remove", sensitive(dropAddress));
portal.get("/methods/passkeys/add", ableToAddPasskey(askToAddPasskey));
portal.post("/methods/passkeys/add", ableToAddPasskey(addPasskey));
portal.get("/methods/passkeys/:passkey/rename", signedIn(askToRename));
portal.post("/methods/passkeys/:passkey/rename", signedIn(rename));
portal.get("/methods/passkeys/:passkey/remove", sensitive(askToDropPasskey));
portal.post("/methods/passkeys/:passkey/remove", sensitive(dropPasskey));
portal.route("/methods/password", passwordRoutes);
portal.get("/methods/factors/passkeys/add", sensitive(askToUsePasskeys));
portal.post("/methods/factors/passkeys/add", sensitive(usePasskeys));
portal.get("/methods/factors/:method/add", ableToAddFactor(askToAddFactor));
portal.post("/methods/factors/:method/add", ableToAddFactor(beginFactor));
portal.get("/methods/factors/verify/:key", ableToAddFactor(showPrompt));
portal.post("/methods/factors/verify/:key", ableToAddFactor(answerPrompt));
portal.get("/methods/factors/:factor/remove", sensitive(askToDropFactor));
portal.post("/methods/factors/:factor/remove", sensitive(dropFactor));
portal.get("/methods/recovery-codes", sensitive(showUnsavedCodes));
portal.post("/methods/recovery-codes", signedIn(confirmCodesSaved));
portal.get("/methods/recovery-codes/rotate", sensitive(askToReplaceCodes));
portal.post("/methods/recovery-codes/rotate", sensitive(replaceCodes));
portal.get("/methods/link/:provider", sensitive(askToLink));
portal.post("/methods/link/:provider", sensitive(redirectToProvider));
portal.get("/methods/callback/:provider", signedIn(link));
portal.get("/methods/identities/:identity/unlink", sensitive(askToUnlink));
portal.post("/methods/identities/:identity/unlink", sensitive(unlink));
portal.get("/methods/access-keys/add", sensitive(askToAddAccessKey));
portal.post("/methods/access-keys/add", sensitive(addAccessKey));
portal.get("/methods/access-keys/:accessKey/revoke", signedIn(askToRevoke));
portal.post("/methods/access-keys/:accessKey/revoke", signedIn(revoke));

portal.get("/applications", signedIn(showApplications));
portal.get("/applications/:anchor", signedIn(onApplication(showApplication)));
portal.post("/applications/:anchor/sharing", signedIn(onApplication(share)));
portal.post("/applications/:anchor/end-session", signedIn(onApplication(endOneSession)));
portal.post("/applications/:anchor/end-sessions", signedIn(onApplication(endAllSessions)));
portal.get("/applications/:anchor/withdraw", signedIn(onApplication(askToWithdraw)));
portal.post("/applications/:anchor/withdraw", signedIn(onApplication(withdraw)));
portal.get("/applications/:anchor/rotate", sensitive(onApplication(askToRotateSubject)));
portal.post("/applications/:anchor/rotate", sensitive(onApplication(replaceSubject)));

portal.get("/invitations/:invitation", signedIn(showInvitation));
portal.post("/invitations/:invitation", signedIn(acceptInvitation));
portal.post("/invitations/:invitation/sign-out", signedIn(switchAccount));

portal.get("/security", signedIn(showSecurity));
portal.post("/security/end-session", signedIn(endBrowserSession));
portal.get("/security/sign-out-everywhere", signedIn(askToSignOutEverywhere));
portal.post("/security/sign-out-everywhere", signedIn(endAllBrowserSessions));
portal.get("/security/lost-device", sensitive(askWhatToRemove));
portal.post("/security/lost-device", sensitive(removeAndSignOut));

portal.get("/data", signedIn(showData));
portal.get("/data/export", sensitive(askToExport));
portal.post("/data/export", sensitive(download));
portal.get("/data/delete", sensitive(askToDelete));
portal.post("/data/delete", sensitive(deleteAccount));

portal.post("/sign-out", signedIn(leave));
portal.get("/signed-out", (c) => showFarewell(c, "signed-out"));
portal.get("/secured", (c) => showFarewell(c, "secured"));
portal.get("/deleted", (c) => showFarewell(c, "deleted"));
portal.get("/*", signedIn(notFound));
