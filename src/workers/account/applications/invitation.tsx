import {
  acceptGroupInvitation,
  type GroupInvitation,
  getGroupInvitation,
  INVITATIONS_PATH,
} from "../../../directory/groups/invitations.ts";
import { isThirdParty } from "../../../platform/branding/brands.ts";
import { homeUrlOf } from "../../../rules/home-url.ts";
import { ownUrl } from "../../http/page-surface.tsx";
import { formOf, leave } from "../../http/signed-in.ts";
import { Form, Notice } from "../../ui/components.tsx";
import { Card } from "../../ui/workspace/blocks.tsx";
import { FormActions } from "../../ui/workspace/controls.tsx";
import { applicationName } from "../application-name.ts";
import { PATHS } from "../navigation.ts";
import type { PortalRequest } from "../request.ts";
import { show, showConfirmation } from "../show.tsx";

// Only the form accepts an invitation, so a mail scanner that follows its link changes nothing.

export async function showInvitation(request: PortalRequest) {
  const invitation = await invitationIn(request);
  const { accountId } = request.person;
  if (invitation.accountId !== accountId) return showOtherAddress(request, invitation);
  const words = request.words.invitation;
  const { organization, group, address, application } = invitation;
  const source = { ...application, organization: organization.anchor };
  const name = applicationName(request, { ...source, outline: application.configuration });
  const homeUrl = homeUrlOf(application.configuration);
  const head = { title: words.title(name), lead: words.lead(organization.name, group) };

  if (invitation.acceptedBy === accountId) {
    const content = (
      <Card>
        {homeUrl ? (
          <div class="row">
            <a class="button" href={homeUrl}>
              {words.open(name)}
            </a>
          </div>
        ) : (
          <p>{words.openYourself(name)}</p>
        )}
      </Card>
    );
    const notice = <Notice tone="good">{words.accepted}</Notice>;
    return show(request, { ...head, notice, isNarrow: true, content });
  }

  const { brand } = request.services.settings;
  const content = (
    <>
      <p>{words.effect(name, address ?? "")}</p>
      {homeUrl && <p>{words.destination(new URL(homeUrl).host)}</p>}
      {isThirdParty({ ...application.configuration, ...source }) && (
        <p class="hint">
          {request.sharedWords.thirdParty.mailNote(application.anchor, brand.name)}
        </p>
      )}
    </>
  );
  return showConfirmation(request, { ...head, trail: [], content, button: words.accept });
}

export async function acceptInvitation(request: PortalRequest) {
  const { c, services, person } = request;
  const invitation = await invitationIn(request);
  const ownPage = ownUrl(c, pathOf(invitation));
  if (invitation.accountId !== person.accountId) return c.redirect(ownPage, 303);
  await acceptGroupInvitation(services, person, invitation);
  return c.redirect(homeUrlOf(invitation.application.configuration) ?? ownPage, 303);
}

/** Signs out, and comes back to the invitation after the next sign-in. */
export async function switchAccount(request: PortalRequest) {
  const home = pathOf(await invitationIn(request));
  return leave({ ...request, application: { ...request.application, home } });
}

/** Says nothing of the invitation, whose link may have been passed on. */
function showOtherAddress(request: PortalRequest, invitation: GroupInvitation) {
  const words = request.words.invitation;
  const addAddress = { href: `${PATHS.methods}/addresses/add`, label: words.addAddress };
  const content = (
    <Card>
      <Form {...formOf(request, `${pathOf(invitation)}/sign-out`)}>
        <p>{words.otherAddress}</p>
        <FormActions cancel={addAddress}>{words.switchAccount}</FormActions>
      </Form>
    </Card>
  );
  return show(request, { title: words.otherAddressTitle, isNarrow: true, content });
}

function invitationIn({ c, services }: PortalRequest) {
  return getGroupInvitation(services.db, c.req.param("invitation") ?? "");
}

function pathOf({ id }: GroupInvitation): string {
  return `${INVITATIONS_PATH}/${id}`;
}
