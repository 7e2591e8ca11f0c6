// What the pages cannot do with links and forms alone.

import { animateBoard, preview } from "./board.js";
import { showDraft } from "./draft.js";
import "./forms.js";
import { animateMap } from "./map.js";
import { PULSE_MS, watchPulse } from "./pulse.js";
import { watchRevision } from "./sheets.js";
import { say, toast } from "./toast.js";

document.addEventListener("submit", (event) => {
  if (event.target.dataset.busy) say(event.target.dataset.busy);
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
watchPulse(toast.dataset);
