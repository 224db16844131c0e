import type { Attributes } from "./organization-claims.ts";

// What the admin API's users and groups routes take and give. `/openapi.json` has the full schemas.

/** A person who has signed in to the application. */
export interface User {
  readonly subject: string;
  /** The values that the person has granted. */
  readonly claims: {
    readonly email?: string;
    readonly firstName?: string;
    readonly lastName?: string;
    readonly username?: string;
  };
  readonly groups: readonly string[];
  readonly attributes: Attributes;
  readonly blocked: boolean;
}

export interface UserChange {
  /** A JSON merge patch (RFC 7396), in which `null` removes an attribute, or all of them. */
  readonly attributes?: Attributes | null;
  readonly blocked?: boolean;
}

export interface UserFilter {
  readonly email?: string;
  readonly username?: string;
  /** A subject, or part of a granted value. */
  readonly q?: string;
}

export interface Group {
  readonly name: string;
  readonly organization: string;
  readonly description: string;
  /** The connector whose provider decides the members, if there is one. */
  readonly connector: string | null;
  readonly createdAt: string;
}

/** A member as it was named: by `email`, by `subject`, or by a connector's `label`. */
export interface GroupMember {
  readonly id: string;
  readonly email?: string;
  readonly subject?: string;
  readonly application?: string | null;
  readonly label?: string;
  readonly createdAt: string;
}

export type NewMember =
  | { readonly email: string; readonly invite?: boolean; readonly locale?: string }
  | { readonly subject: string };

export interface AddedMember extends GroupMember {
  /** It is `false` if the group had this member already. */
  readonly created: boolean;
  /** Whether this call queued an invitation. A second one within an hour is not sent. */
  readonly invited: boolean;
}

export interface MemberFilter {
  readonly email?: string;
  readonly subject?: string;
}

export interface Outcome {
  /**
   * It is `true` if Postern answered 202: the change is stored, but a session may still refresh as
   * before until Postern has told it.
   */
  readonly pending: boolean;
}

export interface PageOptions {
  readonly limit?: number | undefined;
  readonly cursor?: string | undefined;
}

export interface Page<Item> {
  readonly items: readonly Item[];
  /** A page can be short or empty and still have a next one. */
  readonly nextCursor: string | undefined;
}

/** A list that `for await` reads to its end, fetching each page when it is needed. */
export interface Listing<Item> extends AsyncIterable<Item> {
  page(options?: PageOptions): Promise<Page<Item>>;
}
