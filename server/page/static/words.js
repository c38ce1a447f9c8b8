// Phrases, numbers and dates in the reader's language. The source is in English, and es.json translates it.

import { recall, remember } from "./memory.js";

export const LANGUAGES = [["en", "English"], ["es", "Español"]];

const spanish = await (await fetch("/page/static/es.json")).json();
const wished = [recall("language"), ...navigator.languages.map((tag) => tag.slice(0, 2))];

export let language = wished.find((code) => LANGUAGES.some(([known]) => known === code)) ?? "en";

export function speak(code) {
  remember("language", language = code);
}

export function say(english, values = {}) {
  const told = (_, name) => (typeof values[name] === "number" ? figure(values[name]) : values[name]);
  return ((language === "es" && spanish[english]) || english).replace(/{(\w+)}/g, told);
}

// With the decimals and the marks of the plans' own figures
export function figure(value, signDisplay = "negative") {
  const isBrief = Math.abs(value - value.toFixed(3)) < 1e-9;
  const digits = Math.abs(value) < 1 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: isBrief ? 3 : 2 };
  const text = (Math.abs(value) < 1e-9 ? 0 : value).toLocaleString("en", { ...digits, signDisplay }).replace("-", "−");
  return language === "es" ? text.replaceAll(",", "\u00a0").replace(".", ",") : text;
}

export function signed(value) {
  return figure(value, "exceptZero");
}

// Rounded up, so that "by no more than" stays true
export function gapInPercent(gap) {
  return Math.ceil(gap * 10000 - 1e-9) / 100;
}

export function moment(iso) {
  return iso ? new Date(iso).toLocaleString(language, { day: "numeric", month: "short", hour: "numeric", minute: "2-digit" }) : "";
}

export function listed(names) {
  return new Intl.ListFormat(language).format(names);
}
