import type { Messages } from "./en.ts";

/** Simplified Chinese, model-translated. */
export const zhCn: Messages = {
  footer: "由 Postern 提供安全保障",
  continue: "继续",
  cancel: "取消",
  theApplication: "该应用",
  backTo: (application) => `返回${application}`,
  continueTo: (application) => `继续前往${application}`,
  useAnotherAccount: "使用其他账户",

  home: {
    title: "请从应用发起登录",
    lead: "请打开你要使用的应用，并在那里选择登录。",
    demo: "体验演示应用",
  },
  start: {
    title: (application) => `登录${application}`,
    lead: "输入邮箱地址，我们会向你发送验证码。首次登录将自动创建账户。",
    email: "邮箱地址",
  },
  code: {
    title: "请查收邮件",
    lead: "请输入 6 位验证码，它已发送至",
    label: "验证码",
    resend: "重新发送验证码",
    resent: "新的验证码已发送，之前的验证码已失效。",
    changeAddress: "使用其他邮箱",
    mailbox: "此服务器不对外发送邮件。",
    openMailbox: "打开本地邮箱",
  },
  consent: {
    signedInAs: "当前账户",
    signOut: "退出登录",
    asks: (application) => `选择要与${application}共享的信息`,
    claims: { email: "邮箱地址", firstName: "名字", lastName: "姓氏" },
    required: "必需",
    optional: "可选",
    placeholder: "如不共享，将以替代信息代替。",
    caution: "请仅在本次登录由你本人发起时继续。如果此链接是他人发给你的，请取消。",
  },
  endings: {
    signedIn: {
      title: "登录成功",
      lead: (application) => `你可以关闭此页面并返回${application}。`,
    },
    callbackOwed: {
      title: "还差一步",
      lead: (application) => `你已完成登录。如果${application}尚未收到结果，请点击继续。`,
    },
    revealed: {
      title: "令牌已显示过",
      lead: (application) => `令牌只显示一次。如未复制，请从${application}重新开始。`,
    },
    cancelled: {
      title: "已取消登录",
      lead: (application) => `你没有登录${application}，可以关闭此页面。`,
    },
    over: {
      title: "本次登录已结束",
      lead: (application) => `这里无需其他操作，你可以返回${application}。`,
    },
  },
  reveal: {
    title: (application) => `${application}的令牌`,
    lead: "令牌只显示一次，请立即复制。任何持有令牌的人都能以你的身份操作，切勿发给向你索要的人。",
    accessToken: "访问令牌",
    refreshToken: "刷新令牌",
    show: "显示",
  },
  problem: {
    title: "无法完成登录",
    tryAgain: "重试",
    reference: "参考编号",
  },
  problems: {
    InternalError: () => "服务出现问题，请重试。",
    ServiceUnavailable: () => "暂时无法完成操作。你的信息没有丢失，请重试。",
    InvalidBody: () => "无法读取表单，请返回重试。",
    BodyTooLarge: () => "表单内容过大，请返回重试。",
    RouteNotFound: () => "此地址没有页面。",
    RateLimited: ({ when }) => `来自你所在网络的尝试过多，请在${when}重试。`,
    FormRejected: () => "此表单已过期，或浏览器阻止了 Cookie。请允许本站使用 Cookie 后重试。",
    ApplicationNotFound: () => "将你带到这里的应用已不存在。",
    ApplicationDisabled: ({ application }) => `${application}目前不接受登录。`,
    Layer1Denied: ({ application }) => `${application}不接受此处可用的任何登录方式。`,
    Layer2Denied: ({ application }) => `此账户无权访问${application}。`,
    Layer3Denied: ({ application }) => `${application}的配置无法接收本次登录，请告知其开发者。`,
    AccountDisabled: () => "此账户已被停用，请联系管理员。",
    AccountDeleted: () => "此账户已被删除。",
    ClaimConsentRequired: ({ application }) => `${application}需要一项你的账户尚未共享的信息。`,
    InquiryNotFound: () => "此登录链接无效或已过期，请返回应用重新开始。",
    InquiryExpired: ({ application }) => `本次登录已超时，请返回${application}重新开始。`,
    InquiryInAnotherBrowser: ({ application }) =>
      `本次登录是在另一个浏览器中开始的。请在那里完成，或返回${application}重新开始。`,
    EmailAddressInvalid: () => "请输入邮箱地址，例如 name@example.com。",
    MailNotSent: () => "邮件未能发送。请检查地址，或稍后重试。",
    MailRateLimited: ({ when }) => `发送到此邮箱的验证码过多，请在${when}重试。`,
    CodeJustSent: ({ when }) => `验证码刚刚发出，你可以在${when}重新获取。`,
    CodeMalformed: () => "请输入邮件中的 6 位数字。",
    CodeRejected: () => "验证码不正确，请查看最新的邮件后重试。",
    CeremonyOver: () => "验证码已过期或尝试次数过多，请重新获取。",
    TooManyGuesses: ({ when }) => `此邮箱输错验证码的次数过多，请在${when}重试。`,
    ClaimNotShared: ({ application }) => `${application}需要此项信息。请共享后继续，或取消登录。`,
    NameInvalid: () => "请输入不超过 100 个字符的姓名。",
  },

  codeMail: {
    subject: (code, application) => `${code} 是你登录${application}的验证码`,
    lead: "你的登录验证码：",
    purpose: (application, minutes) =>
      `请输入此验证码以登录${application}。它仅可使用一次，${minutes} 分钟内有效。`,
    warning: "请勿告诉任何人。如果这不是你本人的操作，请忽略此邮件。",
  },
};
