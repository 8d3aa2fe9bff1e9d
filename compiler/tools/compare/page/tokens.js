// Splits source, IR and assembly into tokens, to colour them and to tell which are names.

import { element } from "./dom.js";

const STRING = String.raw`"(?:[^"\\\n]|\\.)*"`;
const SOURCE_TOKEN = new RegExp(
  [
    String.raw`(?<comment>//.*|/\*[^]*?(?:\*/|$))`,
    String.raw`(?<string>${STRING}|'(?:[^'\\\n]|\\.)*')`,
    String.raw`(?<keyword>(?:break|const|continue|do|else|export|extern|fn|for|goto|if|in|new|return|struct|var|while)\b)`,
    String.raw`(?<number>(?:\d\w*(?:\.\d\w*)?|true|false|null)\b)`,
    String.raw`(?<variable>%\d+|[\p{XIDS}_]\p{XIDC}*(?:\.\d+)?)`,
  ].join("|"),
  "gu",
);
/** A string, an alias class, a symbol, an unsigned comparison, or a word. */
const IR_TOKEN = new RegExp(
  String.raw`@?${STRING}|\{[^}]*\}|@[\p{XIDC}.]+|[<>]=?u |%?[\p{XIDC}.]+(?:(?<=\de)-\d+)?`,
  "gu",
);

/** @param {string} text @param {RegExp} pattern
 * @param {(match: RegExpExecArray) => Token["kind"]} kindOf */
function split(text, pattern, kindOf) {
  /** @type {Token[]} */
  const tokens = [];
  let end = 0;
  for (const match of text.matchAll(pattern)) {
    tokens.push({ text: text.slice(end, match.index), kind: "" });
    tokens.push({ text: match[0], kind: kindOf(match) });
    end = match.index + match[0].length;
  }
  tokens.push({ text: text.slice(end), kind: "" });
  return tokens;
}

/** The tokens of each line. Every name counts as a variable.
 * @param {string} text */
export function sourceTokens(text) {
  const kindOf = (/** @type {RegExpExecArray} */ { groups = {} }) =>
    /** @type {Token["kind"]} */ (Object.keys(groups).find((kind) => groups[kind]));
  /** @type {Token[][]} */
  const lines = [[]];
  for (const token of split(text, SOURCE_TOKEN, kindOf)) {
    for (const [index, part] of token.text.split("\n").entries()) {
      if (index > 0) lines.push([]);
      lines[lines.length - 1].push({ text: part, kind: token.kind });
    }
  }
  return lines;
}

/** IR reserves no word, so a block may be called `jump`: a word's place tells what it is.
 * @param {string} text */
export function irTokens(text) {
  const statement = /^ +(check|copy|exit|fill|if|jump|return|switch)(?: (?!:=)|$)/.exec(text)?.[1];
  const isSignature = text.endsWith(" {");
  return split(text, IR_TOKEN, ({ 0: word, index }) => {
    const [before, after] = [text.slice(0, index), text.slice(index + word.length)];
    if (word.startsWith('"')) return "string";
    if (/^[@{<>]/.test(word)) return "";
    if (isSignature) {
      if (after.startsWith(":")) return "variable";
      return before.includes("fn ") ? "" : "keyword";
    }
    if (!text.startsWith(" ")) return index === 0 ? "block" : "keyword";
    if (statement && !before.trim()) return "keyword";
    if (statement === "jump") return "block";
    if (statement === "if" || statement === "switch") {
      const wordsAfter = after.length > 200 ? Infinity : after.split(" ").length - 1;
      if (wordsAfter === 0 || (statement === "if" && wordsAfter === 2)) return "block";
      if (wordsAfter === 1 || (statement === "if" && wordsAfter === 3)) return "keyword";
      if (before.endsWith(": ")) return "block";
    } else if (after.startsWith(":")) {
      return "block";
    }
    if (/^(\d|(inf|nan|null)$)/.test(word)) return "number";
    if (word === "phi" && after.startsWith("(")) return "keyword";
    if (word === "new" && /^ (\[|record\()/.test(after)) return "keyword";
    // What is called is a function, unless it is a temporary or a version of a variable.
    const isCallee = after.startsWith("(") && !/^%|\.\d+$/.test(word);
    return isCallee || after.startsWith(";") || word === "no_refs" ? "" : "variable";
  });
}

/** @param {string} text */
export function assemblyTokens(text) {
  return split(text, /(?<![\w.])\d\w*/g, () => "number");
}

/** @param {Token[]} tokens */
export function codeElement(tokens) {
  const code = element("code", "");
  for (const { text, kind } of tokens) code.append(kind ? element("span", kind, text) : text);
  return code;
}
