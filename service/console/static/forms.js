// Uploads, and what keeps a form from being sent twice.

import { animateMap } from "./map.js";
import { watchPulse } from "./pulse.js";
import { say } from "./toast.js";

const RESEND_MS = 5000;

// Files that the service could not use yet, such as stores without their products. They go again with the next.
let kept = new Map();
let isSending = false;

async function upload(form, submitter) {
  const chosen = [...form.querySelector("[type=file]").files];
  const files = [...new Map([...kept, ...chosen.map((file) => [file.name, file])]).values()];
  const body = new Blob(files);
  if (!files.length && !form.querySelector(".fields")) return say("Choose a file first.");
  if (body.size > form.dataset.mostMb * 2 ** 20) return say(`That is over ${form.dataset.mostMb} MiB. Send fewer or smaller files.`);
  const answer = submitter?.name ? [[submitter.name, submitter.value]] : [];
  const listed = files.flatMap((file) => [["name", file.name], ["size", file.size]]);
  const query = new URLSearchParams([...new FormData(form), ...answer, ...listed]);
  say(files.length ? `Sending ${files.length === 1 ? files[0].name : `${files.length} files`}…` : "");
  isSending = true;
  try {
    const response = await fetch(`${form.action}?${query}`, { method: "POST", body });
    if (!response.headers.get("Content-Type").startsWith("text/html")) return say((await response.json()).detail);
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    const waiting = JSON.parse(page.querySelector("[data-kept]")?.dataset.kept ?? "[]");
    // A copy, since a browser refuses to read a file again once it has been saved anew.
    const copy = async (file) => [file.name, new File([await file.arrayBuffer()], file.name)];
    kept = new Map(await Promise.all(files.filter((file) => waiting.includes(file.name)).map(copy)));
    show(page);
  } catch {
    say("No answer came. Choose the files and send them again, which is safe.");
  } finally {
    isSending = false;
  }
}

function show(page) {
  document.title = page.title;
  for (const part of ["main", ".top"]) document.querySelector(part).replaceWith(page.querySelector(part));
  document.querySelector("main").focus();
  scrollTo(0, 0);
  document.querySelectorAll(".map").forEach(animateMap);
  say("");
  watchPulse(page.querySelector(".toast").dataset);
  prepare();
}

async function prepare() {
  const address = document.querySelector("[data-address]");
  if (address) history.replaceState(null, "", address.dataset.address);
  const zone = document.querySelector("[data-local-zone] [name='depot.timezone']");
  if (zone) zone.value = Intl.DateTimeFormat().resolvedOptions().timeZone;
  for (const part of document.querySelectorAll("[data-load]")) {
    const response = await fetch(part.dataset.load).catch(() => null);
    if (response?.ok) part.innerHTML = await response.text();
    else part.textContent = "What it changes cannot be shown just now.";
  }
}

document.addEventListener("submit", (event) => {
  const form = event.target;
  if (form.matches("[data-files]")) {
    event.preventDefault();
    if (!isSending) upload(form, event.submitter);
  } else if (form.method === "post" && document.querySelector("main.narrow") && !form.dataset.busy) {
    if (event.timeStamp - form.dataset.sentAt < RESEND_MS) event.preventDefault();
    else form.dataset.sentAt = event.timeStamp;
  }
});

// Typing an answer chooses it.
document.addEventListener("input", (event) => {
  const choice = event.target.closest(".answers .row")?.querySelector("[type=radio]");
  if (choice) choice.checked = true;
});

for (const name of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(name, (event) => {
    const zone = event.target.closest?.(".drop");
    if (!zone) return;
    event.preventDefault();
    zone.classList.toggle("over", name === "dragover");
    if (name !== "drop") return;
    const [input, all] = [zone.querySelector("[type=file]"), new DataTransfer()];
    for (const file of [...input.files, ...event.dataTransfer.files]) all.items.add(file);
    input.files = all.files;
  });
}

prepare();
