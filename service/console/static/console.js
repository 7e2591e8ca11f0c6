// What the pages cannot do with links and forms alone.

import { animateBoard, preview } from "./board.js";
import { showDraft } from "./draft.js";
import { animateMap } from "./map.js";
import { watchRevision } from "./sheets.js";
import { say, toast } from "./toast.js";

const PULSE_MS = 15000;
const AWAITED_PULSE_MS = 700;

// A page left open must not pass for current. It reloads by itself only while it is waiting for a plan.
async function watch(url, shown, waiting) {
  try {
    const response = await fetch(url);
    if (!response.ok) throw new Error(response.statusText);
    const changed = (await response.text()) !== shown;
    if (changed && waiting) return location.reload();
    say(changed ? "Something has changed since this page was loaded." : "", changed);
  } catch {
    say("The service cannot be reached. This page may be out of date.");
  }
  setTimeout(watch, waiting ? AWAITED_PULSE_MS : PULSE_MS, url, shown, waiting);
}

async function upload(form) {
  const file = form.querySelector("[type=file]").files[0];
  const query = new URLSearchParams([...new FormData(form), ["name", file.name]]);
  say(`Sending ${file.name}…`);
  try {
    const response = await fetch(`${form.action}?${query}`, { method: "POST", body: file });
    if (!response.headers.get("Content-Type").startsWith("text/html")) return say((await response.json()).detail);
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    for (const part of ["main", ".top"]) document.querySelector(part).replaceWith(page.querySelector(part));
    document.querySelector("main").focus();
    say("");
  } catch {
    say(`No answer came for ${file.name}. Sending it again is safe.`);
  }
}

document.addEventListener("submit", (event) => {
  const form = event.target;
  if (form.matches("[data-upload]")) {
    event.preventDefault();
    upload(form);
  } else if (form.dataset.busy) {
    say(form.dataset.busy);
  }
});
addEventListener("pageshow", () => {
  say("");
  if (showDraft()) preview();
});

// A date that is picked is shown at once. One that is typed changes with every digit, so it waits for Enter.
for (const picker of document.querySelectorAll(".days [type=date]")) {
  let typing = false;
  picker.onkeydown = () => (typing = true);
  picker.onkeyup = picker.onblur = () => (typing = false);
  picker.onchange = () => typing || picker.form.requestSubmit();
}

for (const name of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(name, (event) => {
    const zone = event.target.closest?.(".drop");
    if (!zone) return;
    event.preventDefault();
    zone.classList.toggle("over", name === "dragover");
    if (name === "drop") zone.querySelector("[type=file]").files = event.dataTransfer.files;
  });
}

document.addEventListener("click", (event) => {
  const question = event.target.closest("[data-confirm]")?.dataset.confirm;
  if (question && !confirm(question)) event.preventDefault();
  if (event.target.closest("[data-print]")) print();
  for (const menu of document.querySelectorAll(".menu[open]")) menu.open = menu.contains(event.target);
});

document.addEventListener("keydown", (event) => {
  const menu = document.querySelector(".menu[open]");
  if (event.key === "Escape" && menu) {
    menu.open = false;
    menu.querySelector("summary").focus();
  } else if (event.key === "/" && !event.target.matches("input, textarea, select")) {
    event.preventDefault();
    document.querySelector("[type=search]")?.focus();
  }
});

document.querySelectorAll(".map").forEach(animateMap);
if (document.querySelector(".board")) animateBoard();
for (const sheets of document.querySelectorAll("[data-newest]")) watchRevision(sheets.dataset, PULSE_MS);
if (toast.dataset.pulse) {
  const waiting = "waiting" in toast.dataset;
  setTimeout(watch, waiting ? AWAITED_PULSE_MS : PULSE_MS, toast.dataset.pulse, toast.dataset.shown, waiting);
}
