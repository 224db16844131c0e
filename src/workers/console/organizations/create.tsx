import * as z from "zod";
import { foundOrganization } from "../../../directory/organizations/organizations.ts";
import { withinQuota } from "../../../directory/organizations/quotas.ts";
import { Refusal } from "../../../rules/errors.ts";
import { Anchor, VisibleName } from "../../../rules/fields.ts";
import { Field } from "../../ui/components.tsx";
import { suggestAnchor } from "../forms/naming.ts";
import { type Rejection, readForm, rejectionOf } from "../read-form.ts";
import { type ConsoleRequest, organizationPath } from "../request.ts";
import { redirectWithOutcome, showConfirmation } from "../show.tsx";

const Founding = z.object({ name: VisibleName, anchor: Anchor });

export function mayCreateOrganization({ person, services }: ConsoleRequest): boolean {
  if (person.isTestUser) return false;
  return person.isOperator || services.settings.organizationCreation === "anyone";
}

export function askForOrganization(request: ConsoleRequest, rejection?: Rejection) {
  if (!mayCreateOrganization(request)) throw new Refusal("OperatorsOnly");
  const { form } = request;
  const content = (
    <>
      <Field
        name="name"
        label="Name"
        error={rejection?.errors.name}
        input={{ type: "text", required: true, value: form.get("name") ?? "", placeholder: "Acme" }}
      />
      <Field
        name="anchor"
        label="Anchor"
        hint="Lower-case letters, digits and dashes. It cannot be changed. Leave it empty to take it from the name."
        error={rejection?.errors.anchor}
        input={{
          type: "text",
          value: form.get("anchor") ?? "",
          placeholder: "acme",
          autocapitalize: "none",
          spellcheck: false,
        }}
      />
    </>
  );
  const trail = [{ href: "/console", label: "Organizations" }];
  return showConfirmation(
    request,
    { title: "New organization", trail, content, button: "Create", back: "/console" },
    rejection?.refusal,
  );
}

export async function createOrganization(request: ConsoleRequest) {
  if (!mayCreateOrganization(request)) throw new Refusal("OperatorsOnly");
  const {
    accountId,
    emails: [address],
  } = request.person;
  if (!address)
    throw new Refusal("AddressNotFound", { detail: "add an address to your account first" });
  const form = new URLSearchParams(request.form);
  if (!form.get("anchor")?.trim())
    form.set("anchor", suggestAnchor(form.get("name")?.trim() ?? "", "org"));
  const read = readForm(form, Founding, ["name", "anchor"]);
  if ("errors" in read) return askForOrganization(request, read);
  try {
    await withinQuota(request, "organizations", () =>
      foundOrganization(request.services, read.data, {
        accountId,
        address,
        isOperator: request.person.isOperator,
      }),
    );
  } catch (error) {
    return askForOrganization(
      request,
      rejectionOf(error, "anchor", ["AnchorTaken", "QuotaExceeded"]),
    );
  }
  return redirectWithOutcome(request, organizationPath(read.data), "created");
}
