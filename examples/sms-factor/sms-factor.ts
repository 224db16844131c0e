import type { AuthenticatorContext, CustomFactor, Question, Reply } from "postern";
import { sendText } from "./gateway.ts";

const CODE = { digits: 6, lifetimeSeconds: 300 };
const TEXTS = { count: 5, seconds: 3600 };
/** E.164. */
const PHONE_NUMBER = /^\+[1-9]\d{6,14}$/;

const WRONG_CODE = { rejected: { en: "That code is not right.", "zh-CN": "验证码不正确。" } };
const BAD_NUMBER = {
  rejected: {
    en: "Enter the number with its country code, such as +1 202 555 0100.",
    "zh-CN": "请输入带国家代码的号码，例如 +86 138 0013 8000。",
  },
};

const ASK_FOR_NUMBER: Question = {
  prompt: {
    title: { en: "Add your phone", "zh-CN": "添加手机号" },
    lead: { en: "We will text you a code.", "zh-CN": "我们会向你发送短信验证码。" },
    fields: [{ name: "phone", type: "tel", label: { en: "Phone number", "zh-CN": "手机号" } }],
  },
};

/** A second factor: a code that is texted to the number which the person enrolled. */
export function smsFactor(): CustomFactor {
  return {
    name: "acme.sms",
    label: { en: "Text message", "zh-CN": "短信" },
    amr: ["sms"],

    begin(context) {
      if (!context.credential) throw new Error("The account has no phone number");
      return askForCode(context, context.credential);
    },
    continue: (_, reply) => (hasRightCode(reply) ? { accepted: true } : WRONG_CODE),

    enrolment: {
      begin: () => ASK_FOR_NUMBER,
      continue(context, reply) {
        const { phone } = reply.scratch;
        if (phone) return hasRightCode(reply) ? { credential: phone } : WRONG_CODE;
        const typed = (reply.answers.phone ?? "").normalize("NFKC").replace(/[\s().-]/g, "");
        return PHONE_NUMBER.test(typed) ? askForCode(context, typed) : BAD_NUMBER;
      },
    },
  };
}

async function askForCode(context: AuthenticatorContext, phone: string): Promise<Question> {
  // Texts cost money. One limit is for whoever is texted, and one for whoever tries many numbers.
  await context.limit(`account ${context.accountId}`, TEXTS);
  await context.limit(`phone ${phone}`, TEXTS);
  const code = randomCode();
  const ending = phone.slice(-2);
  const text = context.locale.startsWith("zh") ? `你的验证码是 ${code}` : `Your code is ${code}`;
  return {
    prompt: {
      title: { en: "Check your phone", "zh-CN": "查看手机短信" },
      lead: {
        en: `We sent a code to the number that ends in ${ending}.`,
        "zh-CN": `验证码已发送至尾号为 ${ending} 的手机。`,
      },
      fields: [{ name: "code", type: "code", label: { en: "Code", "zh-CN": "验证码" } }],
    },
    scratch: { phone, code },
    lifetimeSeconds: CODE.lifetimeSeconds,
    deliver: () => sendText(context.env, phone, text),
  };
}

/** Postern allows five tries at a code, which is too few to learn anything from timing. */
function hasRightCode({ scratch, answers }: Reply): boolean {
  return scratch.code !== undefined && answers.code === scratch.code;
}

/** From 64 bits, so that no code is measurably likelier than another. */
function randomCode(): string {
  const [random = 0n] = crypto.getRandomValues(new BigUint64Array(1));
  return String(random % 10n ** BigInt(CODE.digits)).padStart(CODE.digits, "0");
}
