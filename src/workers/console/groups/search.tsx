import { MAX_EMAIL_LENGTH } from "../../../lib/email-address.ts";
import { Field } from "../../ui/components.tsx";
import type { ConsoleRequest } from "../request.ts";

export function searchedFor({ c }: ConsoleRequest): string {
  return c.req.query("q")?.trim().slice(0, MAX_EMAIL_LENGTH) ?? "";
}

/** A search of the list on the same page. */
export function Search({ request, label }: { request: ConsoleRequest; label: string }) {
  const value = searchedFor(request);
  return (
    <form method="get" action={request.c.req.path} class="search">
      <Field
        name="q"
        label={label}
        input={{ type: "search", value, autocapitalize: "none", spellcheck: false }}
      />
      <button type="submit" class="button">
        Find
      </button>
    </form>
  );
}
