// An authenticator as the checks see it. Postern's own and an operator's are both put in this form.

export type Answers = Readonly<Record<string, string>>;

/** The checks need two people. */
export type Person = 0 | 1;

/** A question that waits for its answer. */
export interface OpenQuestion {
  /** All that the browser is given. */
  readonly shown: unknown;
  /** All that Postern stores until the answer comes. */
  readonly kept: unknown;
  readonly right: Answers;
  /** The fields whose answers prove something. */
  readonly proofs: readonly string[];
  /** What else the browser must not learn. */
  readonly secrets: readonly string[];
  /** Wrong answers in a form that changing a right one's characters would not give. */
  readonly forgeries?: readonly Answers[];
  /** With `isElsewhere` it goes to a new instance, as when another isolate serves the request. */
  put(answers: Answers, where?: { readonly isElsewhere: boolean }): Promise<Outcome>;
}

export type Outcome =
  | { readonly kind: "refused" }
  | { readonly kind: "question"; readonly question: OpenQuestion }
  | { readonly kind: "accepted"; readonly who: string };

export interface Specimen {
  /** Set if its answer says who the person is, which a second factor is told. */
  readonly identifies: boolean;
  /** Set if a right answer stays right, as a password does. */
  readonly isReusable: boolean;
  begin(person: Person): Promise<OpenQuestion>;
}
