// A sheet that a newer revision has replaced says so, on the screen and on paper.

import { say } from "./toast.js";

export function watchRevision({ revision, newest }, everyMs) {
  function check(inBackground) {
    const request = new XMLHttpRequest();
    const unreachable = () => say("The service cannot be reached. This page may be out of date.");
    request.onerror = unreachable;
    request.onload = () => {
      if (request.status !== 200) return unreachable();
      say("");
      for (const mark of document.querySelectorAll("[data-replaced]")) mark.hidden = request.responseText === revision;
    };
    request.open("GET", newest, inBackground);
    try {
      request.send();
    } catch {
      unreachable();
    }
  }
  setInterval(check, everyMs, true);
  // Printing waits for no promise, so this request has to block.
  addEventListener("beforeprint", () => check(false));
}
