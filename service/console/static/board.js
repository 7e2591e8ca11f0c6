// Moving stops and routes: by dragging, with the arrow keys, or through a dialog. The server prices each move.

import { showDraft } from "./draft.js";
import { animateMap } from "./map.js";
import { say } from "./toast.js";

const announcer = Object.assign(document.createElement("div"), { className: "unseen", role: "status" });
let busy = false;
let dragged = null;

const trips = () => [...document.querySelectorAll(".trip[data-vehicle]")];
const stopsOf = (trip) => [...trip.querySelectorAll("[data-retailer]")];

// Sends the draft with `fields`, and shows the answer in place. `focus` finds what the keyboard should be on then.
export async function preview(fields = {}, focus = () => null) {
  const form = document.querySelector("#moves");
  if (busy || !form) return;
  busy = true;
  document.querySelector("main").ariaBusy = "true";
  const slow = setTimeout(say, 400, form.dataset.busy);
  try {
    const body = new URLSearchParams([...new FormData(form), ...Object.entries(fields)]);
    const response = await fetch(form.action, { method: "POST", body });
    const main = new DOMParser().parseFromString(await response.text(), "text/html").querySelector("main");
    document.querySelector("main").replaceWith(main);
    main.querySelectorAll(".map").forEach(animateMap);
    showDraft();
    focus()?.focus();
    main.querySelector("[role=alert]")?.scrollIntoView({ block: "nearest" });
    announcer.textContent = main.querySelector(".banner").innerText;
    say("");
  } catch {
    document.querySelector("main").ariaBusy = null;
    say("No answer came, so that change was not made.");
  }
  clearTimeout(slow);
  busy = false;
}

// `item` is a stop or a route's heading. A stop goes into `trip` ahead of the stop `before`, or last.
function move(item, trip, before) {
  const from = item.closest(".trip");
  const { retailer } = item.dataset;
  if (from === trip && (!retailer || before === item || before === (item.nextElementSibling ?? undefined))) return;
  const to = trip.dataset.vehicle;
  // A route that goes to another truck follows that truck's own.
  const afterOwn = trip.parentElement.querySelectorAll(".trip:not(.vacant)").length + 1;
  const toTrip = retailer || to === from.dataset.vehicle ? Number(trip.dataset.trip) : afterOwn;
  const step = { retailer, vehicle: from.dataset.vehicle, trip: Number(from.dataset.trip), to_vehicle: to, to_trip: toTrip, before: before?.dataset.retailer };
  preview({ move: JSON.stringify(step) }, () => {
    const own = trips().filter((one) => one.dataset.vehicle === to && !one.matches(".vacant"));
    const landed = own.find((one) => Number(one.dataset.trip) === toTrip) ?? own.at(-1);
    const stop = [landed ?? [], ...own].flat().flatMap(stopsOf).find((one) => one.dataset.retailer === retailer);
    return (stop ?? landed)?.querySelector(".handle");
  });
}

function step(stop, down) {
  const [trip, all] = [stop.closest(".trip"), trips()];
  const neighbour = down ? stop.nextElementSibling : stop.previousElementSibling;
  const next = all[all.indexOf(trip) + (down ? 1 : -1)];
  if (neighbour) move(stop, trip, down ? (neighbour.nextElementSibling ?? undefined) : neighbour);
  else if (next) move(stop, next, down ? stopsOf(next)[0] : undefined);
}

function ask(handle) {
  const [item, all, dialog] = [handle.closest("[draggable]"), trips(), document.querySelector("dialog")];
  const { trip: to, before: position } = dialog.querySelector("form").elements;
  const others = () => stopsOf(all[to.value]).filter((stop) => stop !== item);
  dialog.querySelector("h2").textContent = handle.ariaLabel;
  to.replaceChildren(...all.map((trip, n) => new Option(trip.dataset.name, n, false, trip.contains(item))));
  position.parentElement.hidden = !item.dataset.retailer;
  to.onchange = () => {
    const ahead = (stop, n) => new Option(`Before ${stop.querySelector("bdi").textContent}`, n, false, stop === item.nextElementSibling);
    position.replaceChildren(new Option("Last", ""), ...others().map(ahead));
  };
  to.onchange();
  dialog.returnValue = "";
  dialog.onclose = () => dialog.returnValue && move(item, all[to.value], item.dataset.retailer && others()[position.value]);
  dialog.showModal();
}

function placeOf(event) {
  const trip = dragged && event.target.closest?.(".trip[data-vehicle]");
  if (!trip || !dragged.dataset.retailer) return [trip];
  const isBelow = (stop) => event.clientY <= stop.getBoundingClientRect().top + stop.offsetHeight / 2 + 1;
  return [trip, stopsOf(trip).find(isBelow)];
}

function mark(trip, before) {
  for (const marked of document.querySelectorAll(".landing")) marked.classList.remove("landing");
  (before ?? trip)?.classList.add("landing");
}

export function animateBoard() {
  document.body.append(announcer);
  document.addEventListener("click", ({ target }) => target.matches(".handle") && !busy && ask(target));
  document.addEventListener("keydown", (event) => {
    const stop = event.target.matches(".handle") && event.target.closest("[data-retailer]");
    if (!stop || !["ArrowUp", "ArrowDown"].includes(event.key)) return;
    event.preventDefault();
    step(stop, event.key === "ArrowDown");
  });
  document.addEventListener("dragstart", (event) => {
    dragged = event.target.closest?.(".board [draggable]");
    if (dragged) event.dataTransfer.setData("text/plain", dragged.innerText);
  });
  for (const name of ["dragenter", "dragover"]) {
    document.addEventListener(name, (event) => {
      const [trip, before] = placeOf(event);
      mark(trip, before);
      if (trip) event.preventDefault();
    });
  }
  document.addEventListener("drop", (event) => {
    const [trip, before] = placeOf(event);
    if (!trip) return;
    event.preventDefault();
    move(dragged, trip, before);
  });
  document.addEventListener("dragend", () => mark((dragged = null)));
}
