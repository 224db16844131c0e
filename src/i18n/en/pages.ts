import type { Reason } from "../../rules/errors.ts";
import { KIB, MAX_BODY_BYTES, PASSWORD } from "../../rules/limits.ts";

/** What a problem's wording can mention. */
export interface ProblemFacts {
  readonly application: string;
  /** The upstream provider that was being used. */
  readonly provider: string;
  /** How long to wait, such as "in 5 minutes". */
  readonly when: string;
}

const problems = {
  InternalError: () => "Something went wrong on our side. Please try again.",
  ServiceUnavailable: () => "We could not complete that just now. Please try again.",
  InvalidBody: () => "The form could not be read. Go back and try again.",
  BodyTooLarge: () => `The form was over ${MAX_BODY_BYTES / KIB} KiB. Go back and try again.`,
  RouteNotFound: () => "There is no page at this address.",
  RateLimited: ({ when }) => `Too many attempts have come from your network. Try again ${when}.`,
  FormRejected: () =>
    "This form is out of date, or your browser is blocking cookies. Allow cookies for this site, then try again.",
  ApplicationNotFound: () => "The application that sent you here no longer exists.",
  ApplicationDisabled: ({ application }) => `${application} is not accepting sign-ins right now.`,
  Layer1Denied: ({ application }) =>
    `${application} does not accept any way of signing in that is available here.`,
  Layer2Denied: ({ application }) => `This account does not have access to ${application}.`,
  Layer3Denied: ({ application }) =>
    `${application} is not set up to receive this sign-in. Please tell its developer.`,
  AccountDisabled: () => "This account has been disabled. Contact your administrator.",
  AccountDeleted: () => "This account has been deleted.",
  ClaimConsentRequired: ({ application }) =>
    `${application} needs a detail that your account does not share.`,
  InquiryNotFound: () =>
    "This sign-in link is not valid, or is too old. Go back to the application and start again.",
  InquiryExpired: ({ application }) =>
    `This sign-in took too long. Go back to ${application} and start again.`,
  InquiryInAnotherBrowser: ({ application }) =>
    `This sign-in was started in another browser. Finish it there, or go back to ${application} and start again.`,
  EmailAddressInvalid: () => "Enter an email address, such as name@example.com.",
  MailNotSent: () => "We could not send the email. Check the address, or try again in a moment.",
  MailRateLimited: ({ when }) => `Too many codes were sent to this address. Try again ${when}.`,
  CodeJustSent: ({ when }) => `We have just sent a code. You can ask for another ${when}.`,
  CodeMalformed: () => "Enter the 6 digits from the email.",
  CodeRejected: () => "That code is not right. Check the latest email and try again.",
  CeremonyOver: () => "That code has expired or was tried too often. Ask for a new one.",
  TooManyGuesses: () =>
    "Too many wrong codes were entered for this address. Ask for a new code, which will be longer.",
  ClaimNotShared: ({ application }) =>
    `${application} needs this. Share it to continue, or cancel.`,
  UserCodeMalformed: () => "Enter the 8 letters and digits that your device shows.",
  UserCodeOver: () =>
    "That code is wrong, has expired or was already used. Check it, or start again on your device.",
  TooManyUserCodes: ({ when }) => `Too many wrong codes were entered. Try again ${when}.`,
  PasswordMissing: () => "Enter your password.",
  TestTicketRejected: () =>
    "That ticket is used, expired or for another application. Ask for a new one.",
  PasswordRejected: () => "That email address and password do not match.",
  TooManyPasswordGuesses: ({ when }) =>
    `Too many wrong passwords were entered for this address. Try again ${when}, or set a new password.`,
  PasswordCheckUnavailable: () =>
    "We could not check your password just now. Try again in a moment, or set a new password.",
  PasswordTooShort: () => `Use at least ${PASSWORD.min} characters.`,
  PasswordTooLong: () => `Use at most ${PASSWORD.max} characters.`,
  PasswordTooCommon: () =>
    "That password is too easy to guess. Avoid common ones, repetition and your own address.",
  CaptchaRequired: () => "Please complete the check below, then try again.",
  CaptchaUnavailable: () =>
    "We could not verify the check just now, so nothing was done. Try again in a moment.",
  PasskeyRejected: () =>
    "That passkey was not accepted. It may belong to another account. Please try again.",
  PasskeyAlreadyAdded: () =>
    "This account already has a passkey. Sign in with it, or ask your administrator if you have lost it.",
  PasskeyCoolingOff: ({ when }) =>
    `A passkey was recently removed from this account. To keep it safe, a new one can be added ${when}. Come back then, or ask your administrator.`,
  InvalidParameter: () =>
    "The application that sent you here made a request that is not valid. Its developer can use the details below.",
  LoginRequired: ({ application }) =>
    `${application} asked for a different account from the one that is signed in.`,
  AssuranceUnmet: ({ application }) =>
    `${application} needs a stronger way of signing in, such as a passkey.`,
  UpstreamCancelled: ({ provider }) => `The sign-in with ${provider} was cancelled or turned down.`,
  UpstreamUnavailable: ({ provider }) =>
    `We could not reach ${provider}, or it is too busy. Try again in a moment.`,
  UpstreamRejected: ({ provider }) =>
    `We could not verify the answer from ${provider}. Please try again.`,
  UpstreamAddressUnverified: () =>
    "Your organization's provider does not mark your address as verified. Ask your administrator to verify it there, or to turn on “Trust email addresses” (trustEmail) for the connector.",
  UpstreamGroupsUnreadable: () =>
    "Your organization's provider did not say which groups you are in, perhaps because there are too many. Ask your administrator, who will find the cause in the audit log.",
  UpstreamAccountUnmanaged: () =>
    "Your organization does not manage this Google account. Use the account that it gave you.",
  UpstreamAccessRestricted: () =>
    "GitHub would not tell us whether you are in the organization. One of its owners must approve this application, or you must authorize its single sign-on.",
  IdentityTaken: () => "That account is already linked to another account here.",
  SteamAlreadyLinked: () =>
    "Your account is already linked to a Steam account. Unlink that one first.",
  AddressUnderSso: () =>
    "This address signs in through its organization, so you cannot add or remove it yourself.",
  EmailDomainRequiresSso: () =>
    "Your organization requires its own single sign-on for your work address.",
  EmailDomainHasNoSso: () => "There is no single sign-on for this address. Use your work address.",
  AddressGuarded: () =>
    "The account that has this address uses two-step verification, so the address stays with it. If the address is yours, ask this site's administrator to free it, or use another address.",
  AddressTaken: () =>
    "This address belongs to another account. Sign in to that one, or use another address.",
  AnswerRejected: () => "That is not right, or was already used. Please try again.",
  TooManyFactorGuesses: ({ when }) => `There were too many wrong answers. Try again ${when}.`,
  FactorCoolingOff: ({ when }) =>
    `A passkey was recently removed from this account without being used. You can set up a second step ${when}, or ask your administrator.`,
  FactorAlreadyEnrolled: () => "A second step has just been set up for this account.",
  SecondFactorRequired: () =>
    "Your account has two-step verification. Add a passkey on your account page, then come back.",
  NameInvalid: () => "Enter a name of up to 100 characters.",
  UsernameInvalid: () =>
    "Use up to 64 letters from A to Z, digits, dots, underscores and dashes. Do not begin with a dot or a dash.",
  UsernameReserved: () => "That username is reserved. Choose another.",
  UsernameTaken: () => "That username is taken. Choose another.",
  TooManyRenames: ({ when }) =>
    `You can change your username three times a year. You can change it again ${when}.`,
  TooManyUsernameChecks: ({ when }) => `You have tried too many usernames. Try again ${when}.`,
} satisfies Partial<Record<Reason, (facts: ProblemFacts) => string>>;

export type WordedReason = keyof typeof problems;

export const en = {
  footer: (brand: string) => `Secured by ${brand}`,
  terms: "Terms",
  privacy: "Privacy",
  continue: "Continue",
  cancel: "Cancel",
  theApplication: "the application",
  thirdParty: {
    label: "Third-party application",
    name: (anchor: string) => `Third-party app “${anchor}”`,
    mailNote: (anchor: string, brand: string) =>
      `This message is about the third-party application “${anchor}”, which is not part of ${brand}.`,
  },
  theProvider: "your identity provider",
  backTo: (application: string) => `Back to ${application}`,
  continueTo: (application: string) => `Continue to ${application}`,
  useAnotherAccount: "Use another account",

  workspace: {
    menu: "Menu",
    skip: "Skip to content",
    copy: "Copy",
    copied: "Copied",
    next: "Next page",
    first: "First page",
  },

  home: {
    title: "Nothing to sign in to yet",
    lead: "Signing in starts from an application. Open the one you want to use, and choose to sign in there.",
    demo: "Try the demo",
  },
  start: {
    title: (application: string) => `Sign in to ${application}`,
    lead: "Enter your email and we will send you a code.",
    signUpTitle: (application: string) => `Create your account for ${application}`,
    signUpBy: (button: string) => `If you are new, choose “${button}” below.`,
    orSignIn: (lead: string) => `${lead} If you already have an account, this signs you in.`,
    orSignUp: (lead: string) => `${lead} If you are new, this creates your account.`,
    confirm: "This change is sensitive, so please sign in again first.",
    email: "Email address",
  },
  testTicket: {
    lead: "This application is for testing. Enter a test user’s ticket.",
    label: "Test ticket",
    use: "Sign in as a test user",
  },
  upstream: {
    lead: "Choose how to sign in.",
    ssoLead: "Enter your work email, and we will take you to your organization’s sign-in.",
    or: "or",
    continueWith: (provider: string) => `Continue with ${provider}`,
    late: (provider: string) =>
      `That answer from ${provider} was already used, or came too late. Please try again.`,
    notAccepted: (provider: string, application: string) =>
      `${application} does not accept that account at ${provider}. It may need you to be in a certain organization.`,
    ssoUnaccepted: (application: string) =>
      `${application} does not accept it, so you cannot sign in with this account.`,
    linkLead: (label: string) =>
      `An account here already has this address. To let ${label} sign in to it, enter the code that we sent to`,
  },
  errand: {
    notice: (application: string) =>
      `${application} asks for something from your account. Sign in to the account that you use there.`,
  },
  ownership: {
    title: "Is this your account?",
    lead: "An account here got your address from another service. These can also sign in to it:",
    leadFromOperator:
      "An administrator gave your address to an account here. These can also sign in to it:",
    nothing: "Nothing else",
    password: "A password",
    passkeys: (count: number) => (count === 1 ? "A passkey" : `${count} passkeys`),
    accessKeys: (count: number) => (count === 1 ? "An access key" : `${count} access keys`),
    caution:
      "Say yes only if all of this is yours, or someone else could get in. Its other sessions will end.",
    yes: "Yes, that is me",
    no: "No, start a new account",
  },
  imported: {
    whyCode: "Your address has not been confirmed yet. You need to do this only once.",
    startAgain: "That took too long or too many tries. Nothing has changed. Please start again.",
    password: {
      title: "Do you know this account’s password?",
      lead: "Enter it to keep every way of signing in to the account that was made with",
      wrong: "That is not this account’s password.",
      caution:
        "Without it the account is still yours. Its password and all other ways to sign in are removed, and it is signed out everywhere.",
      skip: "Continue without the password",
    },
    factor: {
      title: "Is this your account?",
      lead: "A second step protects the account that was made with",
      caution:
        "If you did not make that account, or cannot take this step, you can start a new one. It will have nothing from the old one.",
      skip: "Start a new account",
    },
  },
  firstAddress: {
    title: "Add an email address",
    lead: (application: string) =>
      `${application} asks for your email address, and your account has none yet. We will send a code to check it.`,
    none: "Your account has no address.",
    add: "Add one",
    signInAgain: "Please sign in again to add an address.",
  },
  missing: {
    answer: (label: string) => `Fill in “${label}” to continue.`,
    tick: (label: string) => `Tick “${label}” to continue.`,
  },
  factors: {
    use: {
      title: "Confirm that it is you",
      lead: (application: string) => `One more step before you continue to ${application}.`,
    },
    enrol: {
      title: "Add a second step",
      lead: (application: string) =>
        `${application} needs a stronger sign-in. Choose what to set up.`,
    },
    signInAgain: "A stronger sign-in is needed here. Please sign in again to set it up.",
    account: "Account",
    passkeyStillWorks: "You can still use a passkey.",
    qrCode: "QR code",
    passkey: { label: "Passkey", use: "Use a passkey" },
    totp: {
      label: "Authenticator app",
      title: "Enter your code",
      lead: "Open your authenticator app, and enter the code that it shows.",
      setUp: "Set up your authenticator app",
      scan: "Scan this with the app, then enter the code that it shows.",
      key: "Or type this key into it:",
      newKey:
        "Each set-up has a new key. If your app has an entry from a set-up that you did not finish, delete it.",
    },
    recovery: {
      label: "Recovery code",
      title: "Use a recovery code",
      lead: "Enter one of the codes that you saved. Each works once.",
    },
    codes: {
      title: "Save your recovery codes",
      lead: "If you lose your second step, each of these gets you in once. Keep them somewhere safe: once you say that you have saved them, they are not shown again.",
      download: "Download as a file",
      saved: "I have saved them",
      replaced: "The codes that you were looking at have been replaced. Save these instead.",
    },
  },
  code: {
    title: "Check your email",
    lead: "Enter the 6-digit code that we sent to",
    long: {
      lead: "Enter the 12-digit code that we sent to",
      why: "This code is longer than usual, because many wrong ones were entered for this address.",
      malformed: "Enter the 12 digits from the email.",
    },
    label: "Code",
    marked: (mark: string) => `The email for this page is marked ${mark}.`,
    resend: "Send a new code",
    resent: "We sent a new code. The earlier one no longer works.",
    changeAddress: "Use another address",
    mailbox: "This server keeps its mail.",
    openMailbox: "Open the local mailbox",
  },
  password: {
    lead: "Enter your email and your password.",
    orCodeLead: "Enter your email, then use your password or a code that we send you.",
    label: "Password",
    forgot: "Forgot or have no password?",
    instead: {
      code: "Email me a code instead",
      passkey: "Use this address’s passkey",
      sso: "Use single sign-on instead",
    },
    resetTitle: "Set a password",
    resetLead: "First we will email you a code, to check that the address is yours.",
    back: "Back to sign-in",
    newTitle: "Choose a password",
    newLead: "You will use it to sign in as",
    newLabel: "New password",
    newHint: `At least ${PASSWORD.min} characters, in any language. A few unrelated words work well.`,
    endsSessions: "If you are signed in anywhere else, this signs you out there.",
    save: "Save password",
    tooLate: "The time to choose a password ran out, so nothing was changed.",
  },
  captcha: {
    title: "One quick check",
    lead: "Before we send another code, please show that you are not a robot.",
    haveCode: "I have a code",
    needsScript: "This form has a check against robots, which needs JavaScript.",
  },
  passkey: {
    use: "Sign in with a passkey",
    failed: "No passkey was used. Try again, or reload this page.",
    unsupported: "Passkeys need JavaScript and a browser that supports them.",
    onlyLead: (application: string) =>
      `${application} uses passkeys: your fingerprint, face or screen lock signs you in.`,
    useTitle: "Use your passkey",
    useLead: "Use your passkey to sign in as",
    setUp: "No passkey yet? Set one up",
    haveOne: "I already have a passkey",
    setupTitle: "Set up a passkey",
    setupLead: "First we will email you a code, to check that the address is yours.",
    offerTitle: "Sign in faster next time",
    addTitle: "Add your passkey",
    addLead: "With a passkey, your fingerprint, face or screen lock signs you in as",
    add: "Add a passkey",
    notAdded: "No passkey was added. Try again, or reload this page.",
    skip: "Not now",
    notYetTitle: "A new passkey has to wait",
    addedTitle: "Your passkey is ready",
  },
  consent: {
    signedInAs: "Signed in as",
    signOut: "Sign out",
    asks: (application: string) => `Choose what to share with ${application}`,
    claims: {
      email: "Email address",
      firstName: "First name",
      lastName: "Last name",
      username: "Username",
    },
    newUsername: "This becomes your username, for every application that you share it with.",
    required: "Required",
    optional: "Optional",
    typedIsShared: "A name that you type here is shared, and saved to your account.",
    shareAll: "Share all and proceed",
    placeholder: "If you do not share this, a stand-in is sent.",
    caution:
      "Continue only if you started this sign-in yourself. If someone sent you this link, cancel.",
    unverified: (application: string) =>
      `Unverified: this application registered itself, and nobody has checked that it is ${application}.`,
    yes: "Yes",
    no: "No",
    returnsTo: "If you continue, you are sent to",
    publishedBy: "Its description comes from",
  },
  permissions: {
    title: (application: string) => `${application} will be able to`,
    scopes: {
      openid: "Recognize you when you sign in",
      email: "See your email address, if you share it",
      profile: "See your name, if you share it",
      offline_access: "Keep its access while you are away",
    },
    scope: "Use the permission",
    resource: "Act for you at",
    recipient: {
      email: "Pass your email address, if you share it, on to",
      profile: "Pass your name or username, if you share it, on to",
    },
  },
  signOut: {
    question: {
      title: "Sign out?",
      lead: "You will have to sign in again the next time an application sends you here.",
    },
    stay: "Stay signed in",
    toAccount: "Go to your account",
    done: {
      title: "You are signed out",
      lead: "Applications that you used may keep you signed in until you sign out of them too. You can close this page.",
    },
    stayed: {
      title: "You are still signed in",
      lead: "Nothing has changed. You can close this page.",
    },
  },
  device: {
    title: "Sign in on a device",
    lead: "Enter the code that your device or terminal shows.",
    check: "Check that this is the code that your device or terminal shows.",
    signInFirst: "Sign in first, in a new tab, to skip the wait",
    question: "Sign this device in?",
    application: "Application",
    code: "Code",
    requested: "Asked for",
    from: "From",
    unknownCountry: "Unknown country",
    caution:
      "Approve only if this code is on a device in front of you. If someone sent it to you, they would be signed in as you.",
    approve: "Approve",
    deny: "Deny",
  },
  backchannel: {
    question: (application: string) => `Approve this sign-in to ${application}?`,
    message: "Message",
    caution:
      "Approve only if you are expecting this, and the message is the one that you were shown. Whoever asked would be signed in as you.",
  },
  endings: {
    requestApproved: {
      title: "Sign-in approved",
      lead: (application: string) =>
        `You can close this page. ${application} will carry on by itself.`,
    },
    requestDenied: {
      title: "Sign-in denied",
      lead: (application: string) =>
        `Nobody was signed in to ${application}. You can close this page.`,
    },
    deviceApproved: {
      title: "Device approved",
      lead: (application: string) =>
        `You can close this page. ${application} will carry on by itself on your device.`,
    },
    deviceDenied: {
      title: "Device denied",
      lead: (application: string) =>
        `The device was not signed in to ${application}. You can close this page.`,
    },
    signedIn: {
      title: "You are signed in",
      lead: (application: string) => `You can close this page and return to ${application}.`,
    },
    callbackOwed: {
      title: "One step is left",
      lead: (application: string) =>
        `You have signed in. If ${application} does not know that yet, continue.`,
    },
    errandDone: {
      title: "All done",
      lead: (application: string) => `You can close this page and return to ${application}.`,
    },
    revealed: {
      title: "The tokens were already shown",
      lead: (application: string) =>
        `They are shown only once. If you did not copy them, start again from ${application}.`,
    },
    cancelled: {
      title: "Sign-in cancelled",
      lead: (application: string) =>
        `You were not signed in to ${application}. You can close this page.`,
    },
    undecided: {
      title: "Sign-in cancelled",
      lead: (application: string) =>
        `You approved nothing for ${application}. The request ends when it expires. You can close this page.`,
    },
    over: {
      title: "This sign-in is finished",
      lead: (application: string) =>
        `You can return to ${application}. If it does not show you as signed in, start again from there.`,
    },
  },
  reveal: {
    title: (application: string) => `Your tokens for ${application}`,
    lead: "Copy them now: they are shown only once. Anyone who has them can act as you, so never send them to someone who asks.",
    accessToken: "Access token",
    refreshToken: "Refresh token",
    show: "Reveal",
  },
  alreadySent: {
    title: "This form was already sent",
    lead: "Nothing was done a second time. For your security, its result is no longer shown here.",
  },

  problem: {
    title: "We could not sign you in",
    badRequestTitle: "This link does not work",
    tryAgain: "Try again",
    reference: "Reference",
    account: "Account",
    advice: {
      Layer2Denied: (application: string) =>
        `Ask whoever manages ${application} for access, or use another account.`,
      AccountDisabled: () => "Until it is enabled again, you can use another account.",
      AccountDeleted: () => "It cannot be restored. Use another account.",
      LoginRequired: (application: string) =>
        `Sign in to the account that you use with ${application}.`,
      AssuranceUnmet: (application: string) =>
        `Sign in again in a stronger way, or ask whoever manages ${application} what it accepts.`,
    },
  },
  problems: problems as Record<WordedReason, (facts: ProblemFacts) => string>,

  backchannelMail: {
    subject: (application: string) => `${application} asks you to approve a sign-in`,
    lead: (application: string) => `Someone is signing in to ${application} as you.`,
    purpose: (minutes: number) =>
      `You can approve or deny it in the next ${minutes} ${minutes === 1 ? "minute" : "minutes"}.`,
    review: "Review the request",
    warning: "If you are not expecting this, ignore it. Nothing happens unless you approve.",
  },
  linkMail: {
    subject: (code: string) => `${code} is your code to link a sign-in to your account`,
    lead: "Your code for linking:",
    purpose: (label: string, minutes: number) =>
      `Entering it lets ${label}, at another provider, sign in to your account from now on. It works once, for ${minutes} minutes.`,
  },
  passwordMail: {
    subject: (code: string) => `${code} is your code to set a password`,
    lead: "Your code for a new password:",
    purpose: (application: string, minutes: number) =>
      `Enter it to choose a password and sign in to ${application}. It works once, for ${minutes} minutes.`,
  },
  codeMail: {
    subject: (code: string, application: string) => `${code} is your code for ${application}`,
    lead: "Your sign-in code:",
    purpose: (application: string, minutes: number) =>
      `Enter it to sign in to ${application}. It works once, for ${minutes} minutes.`,
    marked: (mark: string) => `This email is marked ${mark}, like the page that asks for its code.`,
    warning: "Never tell it to anyone. If you did not ask for it, you can ignore this email.",
  },
};

export type Messages = typeof en;
