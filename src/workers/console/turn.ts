import type { ApplicationRow } from "../../applications/documents.ts";
import type { PageRequest } from "../../db/page.ts";
import type { SignedIn } from "../../http/signed-in.ts";
import { MAX_HANDLE_LENGTH, ROWS_PER_PAGE } from "../../limits.ts";
import type { Organization } from "../../organizations/organizations.ts";
import type { Rank } from "../../rules/roles.ts";

/** One request to the console. */
export type Turn = SignedIn;

export interface OrganizationTurn extends Turn {
  readonly organization: Organization;
  readonly rank: Rank;
}

export interface ApplicationTurn extends OrganizationTurn {
  readonly row: ApplicationRow;
  /** Whether to offer the forms that change it. */
  readonly mayChange: boolean;
}

export function organizationPath({ anchor }: { anchor: string }, page = ""): string {
  return `/console/organizations/${anchor}${page}`;
}

export function applicationPath({ anchor }: { anchor: string }, page = ""): string {
  return `/console/applications/${anchor}${page}`;
}

/** Where a form posts to, by default the page that it is on. */
export function formOf({ c, browser }: Turn, action = c.req.path) {
  return { action, token: browser.formToken };
}

export function pageRequestOf({ c }: Turn, parameter = "cursor"): PageRequest {
  return { limit: ROWS_PER_PAGE, cursor: c.req.query(parameter)?.slice(0, MAX_HANDLE_LENGTH) };
}
